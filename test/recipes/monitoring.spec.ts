import { readFileSync } from 'node:fs';
import { Controller, Get, Inject } from '@nestjs/common';
import { context, SpanStatusCode, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { exportFile, Filterable, FilterableModule, findPage, ListSpec } from 'nestjs-filterable';
import { DataSource } from 'typeorm';
import { platforms, shopModule, startApplication } from '../support/application.js';
import { User, userTemplate } from '../support/shop.js';
import { logSlowLists } from './log-slow-lists.js';
import { traceList } from './trace-list.js';

@Controller('teams/:team')
class UsersController {
  @Inject(DataSource) dataSource!: DataSource;

  @Get('users')
  @Filterable(userTemplate)
  list(@ListSpec() spec: any) {
    return trace
      .getTracer('test')
      .startActiveSpan('handler', (span) =>
        findPage(this.dataSource.getRepository(User), spec).finally(() => span.end()),
      );
  }

  @Get('export')
  @Filterable(userTemplate)
  export(@ListSpec() spec: any) {
    return exportFile(this.dataSource.getRepository(User), spec, { format: 'csv', batchSize: 2 });
  }

  @Get('broken')
  @Filterable(userTemplate)
  broken(@ListSpec() spec: any) {
    return findPage(this.dataSource.getRepository(User).createQueryBuilder('user').where('missing = 1'), spec);
  }
}

async function request(platform, onList, ...paths: string[]) {
  const imports = [shopModule(), FilterableModule.forRoot({ onList })];
  const app = await startApplication(platform, { imports, controllers: [UsersController] });
  for (const path of paths) await (await fetch(`${await app.getUrl()}/teams/secret/${path}`)).text();
  await new Promise(setImmediate);
  await app.close();
}

it.each(['log-slow-lists', 'trace-list'])('the manual shows %s as it is tested', (name) => {
  expect(readFileSync('docs/production/monitoring.md', 'utf8')).toContain(
    readFileSync(`test/recipes/${name}.ts`, 'utf8'),
  );
});

describe.each(platforms)('the slow-list log, on %s', (platform) => {
  async function logged(limit: number) {
    const lines: string[] = [];
    const onList = logSlowLists({ warn: (line) => lines.push(line) }, limit);
    await request(platform, onList, 'users?name.neq=secret&size=2', 'export', 'broken');
    return lines;
  }

  it('names each route by its pattern', async () => {
    const lines = await logged(0);
    expect(lines).toEqual([
      expect.stringMatching(/^GET \/teams\/:team\/users was slow.*page: plain.*3 rows: SELECT/s),
      expect.stringMatching(/^GET \/teams\/:team\/export was slow/),
      expect.stringMatching(/^GET \/teams\/:team\/broken failed with SQLITE_ERROR/),
    ]);
    expect(lines.join()).not.toContain('secret');
  });

  it('leaves quick lists out', async () => {
    expect(await logged(Infinity)).toEqual([expect.stringContaining('failed')]);
  });
});

describe('OpenTelemetry spans', () => {
  const exporter = new InMemorySpanExporter();
  beforeAll(() => {
    context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
    trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));
  });
  beforeEach(() => exporter.reset());
  afterAll(() => {
    trace.disable();
    context.disable();
  });

  it("puts the list below the request's span, and its statements below the list", async () => {
    const started = Math.floor(Date.now() / 1000);
    await request('Express', traceList, 'users?size=2');
    const spans = exporter.getFinishedSpans();
    const nameOf = (id) => spans.find((span) => span.spanContext().spanId === id)?.name;
    expect(spans.map((span) => [span.name, nameOf(span.parentSpanContext?.spanId)])).toEqual([
      ['handler', undefined],
      ['SELECT User', 'findPage User'],
      ['SELECT User', 'findPage User'],
      ['findPage User', 'handler'],
    ]);
    expect(spans[1]!.attributes['db.response.returned_rows']).toBe(3);
    expect(spans[1]!.startTime[0]).toBeGreaterThanOrEqual(started);
    expect(spans[3]!.attributes['list.route']).toBe('GET /teams/:team/users');
  });

  it('marks a failed statement and its list', async () => {
    await request('Express', traceList, 'broken');
    const failed = [SpanStatusCode.ERROR, 'SQLITE_ERROR'];
    const outcomes = exporter
      .getFinishedSpans()
      .map(({ status, attributes }) => [status.code, attributes['error.type']]);
    expect(outcomes).toEqual([failed, failed]);
  });
});

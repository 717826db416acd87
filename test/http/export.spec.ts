import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { setTimeout as pause } from 'node:timers/promises';
import { ClassSerializerInterceptor, Controller, Get, Param, UseInterceptors } from '@nestjs/common';
import { Exclude } from 'class-transformer';
import { defineTemplate, exportFile, Filterable, FilterableModule, ListSpec } from 'nestjs-filterable';
import request from 'supertest';
import { Column, DataSource, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { platforms, startApplication } from '../support/application.js';
import { describeOnDatabases } from '../support/databases.js';

@Entity()
class Memo {
  @PrimaryColumn() id!: number;
  @Column('text', { nullable: true }) text!: string | null;
  @Column('int', { default: -5 }) amount!: number;
  @Column({ default: 'hunter2' }) @Exclude() secret!: string;
  // As under `useDefineForClassFields`, it is a property also where it was not loaded.
  @ManyToOne(() => Memo) parent: Memo = undefined!;
  @ManyToOne(() => Memo) draft!: Promise<Memo>;
}

const texts = ['=SUM(A1)', 'a "quoted", two-line\ntext', '-1.5', ' @cmd', '-2+3', null, 'a;=1', 'Zoë'];
const BULK = { from: 100, rows: 300, batchSize: 10 };

async function seed(db) {
  await db
    .repository(Memo)
    .insert(texts.map((text, index) => ({ id: index + 1, text, parent: index ? { id: 1 } : null })));
  await db.dataSource.createQueryBuilder().relation(Memo, 'draft').of(8).set(3);
  await db
    .repository(Memo)
    .insert(Array.from({ length: BULK.rows }, (_, index) => ({ id: BULK.from + index, text: 'x' })));
}

const template = defineTemplate(Memo, {
  filters: { id: true },
  sorts: { id: true },
  include: ['parent'],
  fields: ['text', 'parent.text'],
});

describeOnDatabases('export', { entities: [Memo], seed }, (db) => {
  @Controller()
  @Filterable(template)
  class ExportController {
    @Get('memos/:format')
    memos(@Param('format') format, @ListSpec() spec) {
      return exportFile(db.repository(Memo), spec, { format, filename: `mémos.${format}`, batchSize: 3 });
    }

    @Get('related')
    related(@ListSpec() spec) {
      return exportFile(db.repository(Memo), spec, { format: 'csv', columns: ['id', 'parent.id', 'draft.text'] });
    }

    @Get('joined')
    joined(@ListSpec() spec) {
      const builder = db.repository(Memo).createQueryBuilder('m').leftJoinAndSelect('m.parent', 'p', 'p.id > 1');
      return exportFile(builder, spec, { format: 'csv', columns: ['id', 'parent.id'] });
    }

    @Get('built')
    async built() {
      return exportFile(db.repository(Memo), await db.spec(template, 'id=1&statsu=1'), { format: 'csv' });
    }

    @Get('unforeseen')
    @UseInterceptors(ClassSerializerInterceptor)
    async unforeseen() {
      const spec = await db.spec(template, '');
      return db.dataSource.transaction((manager) =>
        exportFile(manager.getRepository(Memo), spec, { format: 'csv', batchSize: 100 }),
      );
    }

    /** Far more bytes than sockets buffer. */
    @Get('bulk')
    bulk(@ListSpec() spec) {
      return exportFile<Memo>(db.repository(Memo), spec, {
        format: 'ndjson',
        batchSize: BULK.batchSize,
        map: ({ id }) => ({ id, padding: 'x'.repeat(300_000) }),
      });
    }
  }

  describe.each(platforms)('on %s', (platform) => {
    let app;
    beforeAll(async () => {
      const metadata = {
        imports: [FilterableModule.forRoot()],
        providers: [{ provide: DataSource, useValue: db.dataSource }],
        controllers: [ExportController],
      };
      app = await startApplication(platform, metadata);
    });
    afterAll(() => app.close());

    const download = async (url) => {
      const response = await fetch((await app.getUrl()) + url);
      return { headers: response.headers, text: Buffer.from(await response.arrayBuffer()).toString() };
    };
    const open = async (): Promise<IncomingMessage> =>
      (await once(get(`${await app.getUrl()}/bulk?id.gte=${BULK.from}`), 'response'))[0];

    /** The number of queries so far, once it has stopped growing. */
    async function settledQueries(): Promise<number> {
      for (let before = -1; before !== db.queries.length; await pause(400)) before = db.queries.length;
      return db.queries.length;
    }

    it('writes CSV whose cells stay text, without excluded properties', async () => {
      const { headers, text } = await download('/memos/csv?id.lt=100');
      expect(headers.get('content-type')).toBe('text/csv; charset=utf-8');
      expect(headers.get('content-disposition')).toMatch(/^attachment; filename="m_mos.csv"; filename\*=UTF-8''/);
      expect(text.split('\r\n')).toEqual([
        '\uFEFFid,text,amount',
        "1,'=SUM(A1),-5",
        '2,"a ""quoted"", two-line\ntext",-5',
        '3,-1.5,-5',
        "4,' @cmd,-5",
        "5,'-2+3,-5",
        '6,,-5',
        `7,"a;'=1",-5`,
        '8,Zoë,-5',
        '',
      ]);
    });

    it('makes columns of the picked fields, also with no rows', async () => {
      expect((await download('/memos/csv?id.in=1,8&sort=-id&fields=text,parent.text')).text).toBe(
        "\uFEFFtext,parent.text\r\nZoë,'=SUM(A1)\r\n'=SUM(A1),\r\n",
      );
      expect((await download('/memos/csv?id=0&fields=text')).text).toBe('\uFEFFtext\r\n');
    });

    it('loads the relations that its columns name, lazy ones too', async () => {
      expect((await download('/related?id=8')).text).toBe('\uFEFFid,parent.id,draft.text\r\n8,1,-1.5\r\n');
    });

    it('leaves a relation as the builder selected it', async () => {
      expect((await download('/joined?id=8')).text).toBe('\uFEFFid,parent.id\r\n8,\r\n');
    });

    it('writes NDJSON of every match, whatever the page', async () => {
      const lines = (await download('/memos/ndjson?id.lt=100&size=1&include=parent')).text
        .trimEnd()
        .split('\n')
        .map((line) => JSON.parse(line));
      expect(lines.map(({ text }) => text)).toEqual(texts);
      expect(lines[1].parent).toEqual({ id: 1, text: '=SUM(A1)', amount: -5 });
    });

    it('names what it ignored in a header that other origins may read', async () => {
      const { headers } = await download(`/memos/csv?id=1&statsu=1&${encodeURIComponent('a,\r\nß[x]')}=1`);
      expect(headers.get('x-ignored-parameters')).toBe('statsu, a%2C%0D%0A%C3%9F[x]');
      expect(headers.get('access-control-expose-headers')).toBe('X-Ignored-Parameters');
      expect((await download('/memos/csv?id=1')).headers.has('x-ignored-parameters')).toBe(false);
      expect((await download('/built')).headers.get('x-ignored-parameters')).toBe('statsu');
    });

    it('bounds that header', async () => {
      const names = Array.from({ length: 20 }, (_, index) => `${index}${'x'.repeat(120)}=1`);
      const ignored = (await download(`/memos/csv?id=1&${names.join('&')}`)).headers.get('x-ignored-parameters')!;
      expect(ignored.length).toBeLessThan(1600);
      expect(ignored).toMatch(/^0x+\.\.\., .*, \.\.\.$/);
    });

    it('fails if it was written inside a transaction before its serializer was known', async () => {
      await request(app.getHttpServer()).get('/unforeseen').expect(500);
    });

    it('answers bad input with a 400', async () => {
      await request(app.getHttpServer()).get('/memos/csv?id=x').expect(400).expect('Content-Type', /json/);
    });

    it('waits for a slow client, and stops when it leaves', async () => {
      db.queries = [];
      const response = await open();
      const whileWaiting = await settledQueries();
      expect(whileWaiting).toBeLessThan(BULK.rows / BULK.batchSize / 2);
      response.destroy();
      expect(await settledQueries()).toBeLessThanOrEqual(whileWaiting + 1);
    });

    it('breaks the connection if the database fails midway, and answers 500 if it fails at once', async () => {
      const response = await open();
      await settledQueries();
      await db.dataSource.query('ALTER TABLE memo RENAME TO mislaid');
      try {
        await expect(once(response.resume(), 'end')).rejects.toThrow('aborted');
        await request(app.getHttpServer()).get('/memos/csv').expect(500);
      } finally {
        await db.dataSource.query('ALTER TABLE mislaid RENAME TO memo');
      }
    });
  });
});

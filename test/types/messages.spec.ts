import { resolve } from 'node:path';
import ts from 'typescript';

const EQUALITY = ['eq', 'neq', 'in', 'notIn', 'isNull', 'isNotNull'];
const ORDERING = [...EQUALITY, 'gt', 'gte', 'lt', 'lte', 'between', 'notBetween'];
const AGGREGATES = ['count', 'countDistinct', 'sum', 'avg', 'min', 'max'];
const TYPES = 'text integer bigint float decimal boolean uuid date time timetz timestamp'.split(' ');
const FIELDS = ['name', 'role', 'age'];

const manyFilters = Array.from({ length: 60 }, (_, i) => `column${i}: { value: number; operators: ['eq', 'gt'] }`);

/** `Generated` and `Wide` are written as `generateClientTypes` writes them. */
const PREAMBLE = `
  import { listClient } from '../../libs/client/src/index.js';
  import { specificationsOf } from '../../libs/filterable/src/specification/specification-builder.js';
  import { defineTemplate } from '../../libs/filterable/src/template/define-template.js';
  import { User } from './entities.js';
  const user = specificationsOf(User);
  const template = defineTemplate(User, {
    filters: { name: true, role: ['eq', 'in'], age: ['gte'] },
    sorts: { name: true, role: true, age: 'desc' },
  });
  interface Generated {
    options: {
      filters: {
        name: { value: string; operators: ['eq', 'neq'] };
        role: { value: 'ADMIN' | 'USER'; operators: ['eq', 'in'] };
        age: { value: number; operators: ['gte'] };
      };
      sorts: { name: true; role: true; age: { direction: 'desc' } };
    };
  }
  interface Wide { options: { filters: { ${manyFilters.join('; ')} } } }
  const typed = listClient<typeof template>();
  const generated = listClient<Generated>();`;

const template = (options: string) => `defineTemplate(User, { ${options} })`;

type Mistake<Expected> = [line: string, expected: Expected];

const clientMistakes = (client: string): Mistake<string[]>[] => [
  [`${client}.toBody({ filters: [{ field: 'wrong', operator: 'gte', value: 1 }] })`, FIELDS],
  [`${client}.toQueryString({ filters: [{ or: [{ not: { field: 'wrong', operator: 'eq', value: 'a' } }] }] })`, FIELDS],
  [`${client}.toBody({ filters: [{ operator: 'wrong', field: 'role', value: 'ADMIN' }] })`, ['eq', 'in']],
  [`${client}.toBody({ sorts: [{ field: 'wrong', direction: 'ASC' }] })`, FIELDS],
  [`${client}.toBody({ sorts: [{ field: 'age', direction: 'wrong' }] })`, ['DESC']],
];

const listed: Mistake<string[]>[] = [
  [template("filters: { role: ['wrong'] }"), EQUALITY],
  [template("filters: { age: ['wrong'] }"), ORDERING],
  [template("filters: { tags: ['wrong'] }"), ['isEmpty', 'isNotEmpty']],
  [template("filters: { createdAt: { operators: { body: ['wrong'] } } }"), ORDERING],
  [template("filters: { isActive: { defaultOperator: 'wrong' } }"), EQUALITY],
  [template("filters: { n: { path: 'tags', aggregate: 'count', operators: ['wrong'] } }"), ORDERING],
  [template("filters: { n: { path: 'tags', aggregate: 'wrong' } }"), AGGREGATES],
  [template("filters: { n: { path: 'tags', aggregate: 'wrong', parse: (raw) => raw } }"), AGGREGATES],
  [template("filters: { age: { source: 'wrong' } }"), ['query', 'body']],
  [template("sorts: { n: { path: 'tags', aggregate: 'wrong' } }"), AGGREGATES],
  [template("sorts: { n: { path: 'settings.n', type: 'wrong' } }"), TYPES],
  [template("sorts: { age: { direction: 'wrong' } }"), ['asc', 'desc']],
  [template("load: [{ as: 'n', path: 'tags', aggregate: 'wrong' }]"), AGGREGATES],
  [template("groups: { by: [], measures: { n: { aggregate: 'wrong' } } }"), AGGREGATES],
  [template("facets: [{ path: 'createdAt', bucket: 'wrong' }]"), ['year', 'quarter', 'month', 'week', 'day', 'hour']],
  ["user.where('role', 'wrong', 'a')", EQUALITY],
  ["user.where(user.aggregate('count', 'tags'), 'wrong', 1)", ORDERING],
  ["user.aggregate('wrong', 'tags')", AGGREGATES],
  ["user.expression('wrong', () => '1')", TYPES],
  ["user.sort('age', 'wrong')", ['asc', 'desc']],
  ...clientMistakes('typed'),
  ...clientMistakes('generated'),
];

const explained: Mistake<RegExp>[] = [
  [template("filters: { role: 'eq' }"), /true, a list of operators, or an object of options/],
  [template("filters: { n: { path: 'settings.n', type: 'number' } }"), /'"number"' is not assignable to .*"integer"/],
  [template("sorts: { age: 'down' }"), /'"down"' is not assignable to .*"asc"/],
  // The compiler shortens a long list, and says by how many.
  [template("filters: { name: ['equals'] }"), /^Type '"equals"' is not assignable to type '".*\d+ more/],
  [
    "listClient<Wide>().toBody({ filters: [{ field: 'colum59', operator: 'eq', value: 1 }] })",
    /^Type '"colum59"' is not assignable to type '"column.*\d+ more.*Did you mean '"column59"'/,
  ],
];

const messages = new Map<string, string[]>();

beforeAll(() => {
  const file = resolve('test/types/mistakes.ts');
  const lines = [PREAMBLE, ...[...listed, ...explained].map(([line]) => `${line};`)].join('\n').split('\n');
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const options = { ...ts.parseJsonConfigFileContent(config, ts.sys, resolve('.')).options, types: [] };
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => (name === file ? lines.join('\n') : ts.sys.readFile(name));
  const program = ts.createProgram([file], options, host);
  const source = program.getSourceFile(file)!;
  for (const { start, messageText } of program.getSemanticDiagnostics(source)) {
    const line = lines[source.getLineAndCharacterOfPosition(start!).line]!;
    messages.set(line, [...(messages.get(line) ?? []), ts.flattenDiagnosticMessageText(messageText, ' ')]);
  }
}, 120_000);

it.each(listed)('lists every choice, and no other, for %s', (line, choices) => {
  const errors = messages.get(`${line};`);
  expect(errors).toEqual([expect.stringMatching(/^(Type|Argument of type) '"wrong"' is not assignable to [a-z ]+'"/)]);
  const [, ...offered] = [...errors![0]!.matchAll(/"(\w+)"/g)].map(([, name]) => name);
  expect(offered.toSorted()).toEqual(choices.toSorted());
});

it.each(explained)('says what to write in place of %s', (line, message) => {
  expect(messages.get(`${line};`)).toEqual([expect.stringMatching(message)]);
});

import { resolve } from 'node:path';
import ts from 'typescript';

const file = resolve('test/types/edited.ts');
const { options } = ts.parseJsonConfigFileContent(
  ts.readConfigFile('tsconfig.json', ts.sys.readFile).config,
  ts.sys,
  resolve('.'),
);
let text = '';
const service = ts.createLanguageService({
  ...ts.sys,
  useCaseSensitiveFileNames: () => true,
  getCompilationSettings: () => ({ ...options, types: [] }),
  getDefaultLibFileName: ts.getDefaultLibFilePath,
  getScriptFileNames: () => [file],
  getScriptVersion: (name) => (name === file ? text : ''),
  getScriptSnapshot: (name) => ts.ScriptSnapshot.fromString(name === file ? text : (ts.sys.readFile(name) ?? '')),
});
afterAll(() => service.dispose());

function write(template: string) {
  text = `import { defineTemplate } from '../../libs/filterable/src/template/define-template.js';
    import { User } from './entities.js';
    defineTemplate(User, { ${template} });`;
}

/** What an editor offers at the `|`. */
function offered(template: string) {
  write(template);
  const position = text.indexOf('|');
  text = text.replace('|', '');
  return service.getCompletionsAtPosition(file, position, {})?.entries.map(({ name }) => name.replaceAll('"', ''));
}

// A function with untyped parameters changes how the compiler infers the whole template.
describe.each([
  ['alone', ''],
  ['beside a function', ', scope: (request) => request as never'],
])('completions, %s', (_, rest) => {
  it.each([
    ['|', ['filters', 'sorts', 'limits'], 'name'],
    ['filters: { | }', ['name', 'manager', 'tags.name'], 'greet'],
    ['filters: { id: true, na| }', ['name'], 'greet'],
    ["filters: { 'manager.tags.users.|' }", ['manager.tags.users.age'], 'manager.tags.users.greet'],
    ['filters: { age: { | } }', ['operators', 'path', 'default'], 'name'],
    ["filters: { role: ['|'] }", ['eq', 'in'], 'contains'],
    ["filters: { age: ['eq', '|'] }", ['between'], 'contains'],
    ["filters: { 'manager.manager.name': ['|'] }", ['contains'], 'has'],
    ["filters: { role: { operators: { body: ['|'] } } }", ['eq'], 'gt'],
    ["filters: { years: { path: 'age', operators: ['|'] } }", ['gt'], 'contains'],
    ["filters: { boss: { path: '|' } }", ['name', 'manager.name'], 'greet'],
    ['sorts: { | }', ['age', 'manager.name'], 'greet'],
    ["sorts: { age: '|' }", ['asc', 'desc'], 'name'],
    ["sorts: { boss: { path: 'manager.|' } }", ['manager.name'], 'greet'],
    ["sorts: { age: true }, defaultSort: '|'", ['age', '-age'], 'greet'],
    ["search: ['|']", ['name', 'tags.name'], 'greet'],
    ["search: [{ path: '|' }]", ['name'], 'greet'],
    ["returns: ['|']", ['name', '*', 'tags.name', 'tags.*'], 'name.*'],
    ["fields: ['|']", ['name'], 'greet'],
    ["include: ['|']", ['tags', 'purchases.user'], 'name'],
    ["load: [{ path: '|' }]", ['tags'], 'greet'],
    ['mount: { | }', ['tags'], 'name'],
    ["filters: { role: true }, facets: ['|']", ['role'], 'name'],
    ["facets: [{ path: '|' }]", ['createdAt'], 'greet'],
    ["groups: { by: [], measures: { top: { aggregate: 'max', path: '|' } } }", ['age'], 'greet'],
  ])('%s', (template, wanted, unwanted) => {
    const names = offered(template + rest);
    expect(names).toEqual(expect.arrayContaining(wanted));
    expect(names).not.toContain(unwanted);
  });
});

it.each([
  ["search: ['manager.tags.users.|']", 'manager.tags.users.name'],
  ["include: ['manager.tags.|']", 'manager.tags.users'],
  ["filters: { fan: { path: 'tags.users.|' } }", 'tags.users.age'],
])('follows %s to any depth', (template, wanted) => {
  expect(offered(template)).toContain(wanted);
});

it.each([
  ['filters: { nmae: true }', /NotAPath<.*"name"/],
  ["filters: { role: ['contains'] }", /"contains".* is not assignable to .*"eq"/],
  ["filters: { name: ['contians'] }", /Did you mean '"contains"'/],
  ["filters: { boss: { path: 'manager.nmae' } }", /Did you mean '"manager.name"'/],
  ["filters: { name: { source: 'body', operator: ['eq'] } }", /no such option/],
  ["search: ['tags.nmae']", /Did you mean '"tags.name"'/],
  ["returns: ['isActve']", /Did you mean '"isActive"'/],
  ["include: ['purchses']", /Did you mean '"purchases"'/],
  ["filters: { role: true }, facets: ['age']", /"age".* is not assignable to type '"role"'/],
  ["facets: ['age']", /a filter of this name/],
])('says what to write in place of %s', (template, message) => {
  write(template);
  const errors = service
    .getSemanticDiagnostics(file)
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '));
  expect(errors).toEqual([expect.stringMatching(message)]);
});

/** The type instantiations that `count` templates cost, on a model of 100 entities with eight relations each. */
function costOf(count: number) {
  const entities = Array.from({ length: 100 }, (_, i) => {
    const columns = Array.from({ length: 12 }, (_, n) => `text${n}!: string;`);
    const relations = [1, 7, 13, 31].map(
      (step, n) => `one${n}!: E${(i + step) % 100}; many${n}!: E${(i + 100 - step) % 100}[];`,
    );
    return `export class E${i} { id!: number; at!: Date; ${[...columns, ...relations].join(' ')} }`;
  });
  const templates = Array.from(
    { length: count },
    (_, i) => `defineTemplate(E${i}, {
      filters: { id: true, at: ['gte'], 'one0.many1.one2.text0': ['contains'], alias: { path: 'one1.text1' ${i % 2 ? ', parse: (raw) => raw' : ''} } },
      sorts: { at: true, 'one3.id': 'desc' }, search: ['text2', 'many0.text3'], include: ['one0.many2'], facets: ['id'] });`,
  );
  text = `import { defineTemplate } from '../../libs/filterable/src/template/define-template.js';
    ${[...entities, ...templates].join('\n')}`;
  expect(service.getSemanticDiagnostics(file)).toEqual([]);
  return service.getProgram()!.getInstantiationCount();
}

it('checks a template for each of 100 related entities at a small cost', () => {
  // These templates go four steps deep, and the model has over a million such paths.
  expect(costOf(100)).toBeLessThan(500_000);
});

import { jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import {
  entityScope,
  Filterable,
  ListTemplate,
  specificationsOf,
  defineTemplate,
  FilterableConfigurationError,
  FilterableModule,
} from 'nestjs-filterable';
import { DataSource, EntitySchema } from 'typeorm';
import { describeOnDatabases } from '../support/databases.js';
import { Purchase, shop, User } from '../support/shop.js';

const Note = new EntitySchema<any>({
  name: 'Note',
  columns: { id: { type: 'int', primary: true }, data: { type: 'simple-json' } },
});
const unchecked = (entity, options) => defineTemplate<any, any>(entity, options);

describeOnDatabases('start-up', { entities: [...shop.entities, Note] }, (db) => {
  const problems = async (...templates) => {
    const error = await db.service({ templates }).then(
      () => ({ problems: [] }),
      (thrown) => thrown,
    );
    if (!error.problems) throw error;
    return error.problems;
  };

  it('refuses the scope of an entity that does not exist', async () => {
    const scopes = [entityScope('Usr', () => specificationsOf('Usr').nothing())];
    await expect(db.service({ scopes, templates: [defineTemplate(User, {})] })).rejects.toThrow('has an entity "Usr"');
  });

  const warnings = async (options) => {
    const warn = jest.spyOn(Logger.prototype, 'warn').mockImplementation(() => undefined);
    try {
      await db.service(options);
      return warn.mock.calls.flat();
    } finally {
      warn.mockRestore();
    }
  };
  const scoping = (entity) => ({ scopes: [entityScope(entity, () => specificationsOf(entity).nothing())] });

  it('does not let a scope that limits nothing pass, even with no template', async () => {
    await expect(db.service(scoping(class UserDto {}))).rejects.toThrow('has an entity "UserDto"');
    await expect(db.service(scoping(class User {}))).rejects.toThrow('loaded twice');
    expect(await warnings(scoping(new EntitySchema({ name: 'Stray', columns: {} })))).toEqual([
      expect.stringContaining('"Stray"'),
    ]);
    expect(await warnings(scoping(User))).toEqual([]);
  });

  it('warns of a cursor secret that is undefined', async () => {
    const templates = [defineTemplate(User, { cursorSecret: undefined }), defineTemplate(User, {})];
    expect(await warnings({ cursorSecret: undefined, templates })).toEqual([
      expect.stringContaining('options: cursorSecret is undefined'),
      expect.stringContaining('User template: cursorSecret is undefined'),
    ]);
    expect(await warnings({ cursorSecret: 'set' })).toEqual([]);
  });

  it('names a circular import as the cause of an undefined entity or template', async () => {
    const missing = undefined as never;
    const uses = [
      async () => defineTemplate(missing, {}),
      async () => entityScope(missing, () => specificationsOf(User).nothing()),
      async () => Filterable(missing),
      async () => ListTemplate(missing),
      () => db.spec(missing, ''),
      () => db.service({ templates: [missing] }),
      () => db.service({ scopes: [missing] }),
    ];
    for (const use of uses) await expect(use()).rejects.toThrow(/is undefined.*circular import/);
  });

  it('refuses a name that runs into the delimiter', async () => {
    const template = defineTemplate(User, { filters: { age_: { path: 'age' } }, fieldDelimiter: '__' });
    await expect(db.service({ templates: [template] })).rejects.toThrow('runs into the field delimiter');
  });

  it('refuses a misspelt module option', async () => {
    await expect(db.service({ scope: [] } as never)).rejects.toThrow(
      '"scope" is not an option; did you mean "scopes"?',
    );
  });

  it('lists every fault of every template at once', async () => {
    const templates = [
      unchecked(User, { filters: { nmae: true, age: ['contains'] }, sorts: { tags: true } }),
      unchecked(Note, { filters: { 'data.a': true } }),
    ];
    await expect(db.service({ templates })).rejects.toThrow(FilterableConfigurationError);
    expect(await problems(...templates)).toEqual([
      'User template: filter "nmae": User has no column or relation "nmae"; did you mean "name"?',
      'User template: filter "age": "contains" does not apply to integer fields',
      expect.stringContaining('User template: sort "tags": only a single value'),
      'Note template: filter "data.a": "data.a" is inside a JSON column, so it needs a type',
    ]);
  });

  it.each<[object, string]>([
    [{ filters: { age: ['nope'] } }, '"nope" is not an operator'],
    [{ filters: { age: { operator: ['eq'] } } }, '"operator" is not an option'],
    [{ filters: { age: false } }, 'false is not a declaration'],
    [{ filters: { age: { operators: ['gt'], defaultOperator: 'lt' } } }, 'not among its operators'],
    [{ filters: { 'name.first': true } }, 'no column or relation'],
    [{ filters: { address: true } }, 'no column or relation'],
    [{ filters: { n: { aggregate: 'count', path: 'department' } } }, 'needs a path through a to-many relation'],
    [{ filters: { n: { aggregate: 'sum', path: 'tags.name' } } }, 'ends at a number'],
    [{ filters: { n: { expression: () => '1' } } }, 'needs a type'],
    [{ filters: { n: { type: 'number', expression: () => '1' } } }, '"number" is not a type'],
    [{ filters: { n: { type: 'text', expression: ({ column }) => column('nope') } } }, 'no column or relation "nope"'],
    [{ filters: { n: { period: ['joinedAt', 'age'] } } }, 'two paths of one type'],
    [{ filters: { n: { period: ['joinedAt', 'leftAt'], operators: ['gt'] } } }, 'only "eq" and "between"'],
    [{ defaultSort: '-nope' }, 'defaultSort "nope"'],
    [{ search: ['tags'] }, 'cannot be read as text'],
    [{ include: ['name'] }, 'not a relation'],
    [{ fields: ['department.name'] }, 'in neither load nor include'],
    [{ facets: ['role'] }, 'not a declared filter'],
    [
      {
        filters: { 'tags.name': true },
        groups: { by: ['tags.name'], measures: { n: { aggregate: 'sum', path: 'tags.id' } } },
      },
      'a key also passes through',
    ],
    [{ timeZone: 'Mars/Olympus' }, 'not an IANA time zone'],
    [{ limits: { condition: 5 } }, '"condition" is not a limit'],
    [{ paging: { defaultSize: 50, maxSize: 10 } }, 'maxSize must be a whole number, 50 or more'],
    [{ paging: { mode: 'cursors' } }, 'paging.mode must be one of offset, cursor'],
    [{ paging: { count: 'caped' } }, 'paging.count must be one of exact,'],
    [{ firstPage: '1' }, 'firstPage must be a whole number'],
    [{ parameters: { size: 'page' } }, 'the same name'],
    [{ dataSource: 'other' }, 'no data source named "other"'],
    [{ scopes: [] }, '"scopes" is not an option'],
  ])('refuses %j', async (options, message) => {
    expect(await problems(unchecked(User, options))).toEqual([expect.stringContaining(message)]);
  });

  it('refuses an entity that the data source lacks', async () => {
    expect(await problems(unchecked(class Stranger {}, {}))).toEqual([expect.stringContaining('not registered')]);
  });

  it('says what the database cannot do', async () => {
    const template = defineTemplate(Purchase, {
      filters: { status: ['matches'], loose: { path: 'status', unaccent: true } },
      statementTimeout: 1000,
    });
    const expected = {
      sqlite: [
        '"matches" is not available on sqlite',
        'statementTimeout is not available',
        'unaccent is not available',
      ],
      postgres: ['CREATE EXTENSION unaccent'],
      mysql: ['needs @Index({ fulltext: true })'],
    };
    expect(await problems(template)).toEqual(expected[db.kind].map((text) => expect.stringContaining(text)));
  });
});

it('refuses to start on another database', async () => {
  const module = await Test.createTestingModule({
    imports: [FilterableModule.forRoot({ templates: [defineTemplate(Note, {})] })],
    providers: [{ provide: DataSource, useValue: new DataSource({ type: 'cockroachdb', timeTravelQueries: false }) }],
  }).compile();
  await expect(module.init()).rejects.toThrow('"cockroachdb" is not supported');
});

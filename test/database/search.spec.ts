import { defineTemplate, fieldScope, findPage } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases';
import { itIf } from '../support/skipping.js';

const id = { type: 'int', primary: true } as const;
const nullable = (type, options = {}) => ({ type, nullable: true, ...options });
const COLOURS = ['dark red', 'Blue', 'say "É"', 'green'];

const Maker = new EntitySchema<any>({
  name: 'Maker',
  columns: { id, first: nullable('varchar'), last: nullable('varchar') },
  relations: { vases: { type: 'one-to-many', target: 'Vase', inverseSide: 'maker' } },
});

const vaseFor = (kind) =>
  new EntitySchema<any>({
    name: 'Vase',
    columns: {
      id,
      title: nullable('varchar'),
      joined: nullable('simple-array'),
      simple: nullable('simple-json'),
      json: nullable('json'),
      nested: nullable('json'),
      ...(kind === 'postgres' && { own: nullable('text', { array: true }), sizes: nullable('int', { array: true }) }),
      ...(kind === 'mysql' && { own: nullable('set', { enum: COLOURS }) }),
    },
    relations: { maker: { type: 'many-to-one', target: 'Maker', inverseSide: 'vases' } },
  });

const coloured = (list) => ({ joined: list, simple: list, json: list, nested: { list }, own: list });

async function seed(db) {
  await db.save(Maker, [
    { id: 1, first: 'Ada', last: 'Stone' },
    { id: 2, first: 'Stone', last: 'Ada' },
  ]);
  await db.save('Vase', [
    { id: 1, title: 'Tall', maker: { id: 1 }, sizes: [12, 34], ...coloured(['dark red', 'Blue']) },
    { id: 2, title: 'Flat', maker: { id: 2 }, sizes: [1, 2], ...coloured(['say "É"', 'green']) },
    { id: 3, title: 'Bare', ...coloured([]) },
    {
      id: 4,
      title: 'Odd',
      simple: { shade: 'ochre' },
      json: [125, true, null, { shade: 'ochre' }],
      nested: { list: 'ochre' },
    },
  ]);
}

const joinedText = (database, ...parts) => (database === 'mysql' ? `CONCAT(${parts.join(', ')})` : parts.join(' || '));

describeOnDatabases('search', { entities: (kind) => [Maker, vaseFor(kind)], seed }, (db) => {
  const vases = (...search) => defineTemplate<any, any>('Vase', { search });
  const find = (entry, search) => db.ids(vases(entry), { search });

  describe.each(['joined', 'simple', 'json', 'nested.list', ...(db.kind === 'sqlite' ? [] : ['own'])])(
    'in the array %s',
    (path) => {
      it.each([
        ['RED', [1]],
        ['"k r" blu', [1]],
        ['"é', [2]],
        ['red green', []],
        // None of these is inside an element.
        ['red,blue', []],
        [',', []],
        ['[', []],
        ['\\', []],
        ['%', []],
      ])('finds %s in %j', async (text, ids) => expect(await find(path, text)).toEqual(ids));

      it('finds it behind a to-many relation', async () => {
        const makers = defineTemplate<any, any>(Maker, { search: [`vases.${path}`] });
        expect(await db.ids(makers, 'search=green')).toEqual([2]);
      });
    },
  );

  it('reads other JSON as its text', async () => {
    for (const path of ['simple', 'json', 'nested.list']) expect(await find(path, 'ochre')).toEqual([4]);
    expect(await find('json', '25 true')).toEqual([4]);
    expect(await find('json', 'null')).toEqual([]);
  });

  itIf(db.kind === 'postgres')('reads an array of numbers', async () => {
    expect(await find('sizes', '12')).toEqual([1]);
    expect(await find('sizes', '1,2')).toEqual([]);
  });

  const fullName = {
    expression: ({ column, value, database }) =>
      joinedText(database, column('maker.first'), value(' '), column('maker.last')),
  };

  it('looks in an expression', async () => {
    expect(await find(fullName, '"ada stone"')).toEqual([1]);
    expect(await db.ids(vases('title', fullName), 'search=flat stone')).toEqual([2]);
    expect(idsOf(await db.walkCursors(vases(fullName), 'search=ada&size=1'))).toEqual([1, 2]);
  });

  it('reads one child at a time in an expression', async () => {
    const expression = ({ column, database }) => joinedText(database, column('first'), "' '", column('vases.title'));
    expect(await db.ids(defineTemplate<any, any>(Maker, { search: [{ expression }] }), 'search="ada tall"')).toEqual([
      1,
    ]);
  });

  it('leaves out an expression that reads a hidden field', async () => {
    const service = await db.service({ scopes: [fieldScope<any>(Maker, { last: () => false })] });
    const found = async (text) =>
      idsOf(await findPage(db.repository('Vase'), await service.build(vases('title', fullName), text, {})));
    expect(await found('search=stone')).toEqual([]);
    expect(await found('search=tall')).toEqual([1]);
  });

  it('is advised the index that an expression finds its children by', async () => {
    const template = defineTemplate<any, any>(Maker, {
      search: [{ expression: ({ column }) => column('vases.title') }],
    });
    const advice = await (await db.service({ templates: [template] })).adviseIndexes();
    // MariaDB indexes every foreign key by itself.
    expect(advice.map(({ sql }) => sql)).toEqual(db.kind === 'mysql' ? [] : [expect.stringContaining('makerId')]);
  });

  it.each([
    [{}, 'needs a path or an expression'],
    [{ path: 'title', ...fullName }, 'cannot be combined'],
    [{ expression: ({ column }) => column('titel') }, 'no column or relation "titel"'],
  ])('refuses the entry %j at start-up', async (entry, reason) => {
    await expect(db.service({ templates: [vases(entry)] })).rejects.toThrow(reason);
  });
});

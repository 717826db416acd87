import fc from 'fast-check';
import { defineTemplate, entityScope, fieldScope, findGroups, specificationsOf } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, faultsOf } from '../support/databases.js';
import { cases, scale, seed as randomSeed, TIMEOUT } from './settings.js';

const children = (name: string, column: string, inverseSide: string) =>
  new EntitySchema<any>({
    name,
    columns: { id: { type: 'int', primary: true }, [column]: { type: 'int', nullable: true } },
    relations: { order: { type: 'many-to-one', target: 'Purchase', inverseSide } },
  });
const entities = [
  new EntitySchema<any>({
    name: 'Purchase',
    columns: {
      id: { type: 'int', primary: true },
      shop: { type: 'int' },
      price: { type: 'int', nullable: true },
      words: { type: 'simple-array' },
    },
    relations: {
      lines: { type: 'one-to-many', target: 'Line', inverseSide: 'order' },
      notes: { type: 'one-to-many', target: 'Note', inverseSide: 'order' },
    },
  }),
  children('Line', 'quantity', 'lines'),
  children('Note', 'stars', 'notes'),
];

const parts = fc.record({
  shop: fc.nat(3),
  price: fc.option(fc.nat(9), { freq: 6 }),
  words: fc.array(fc.constantFrom('a', 'b', 'c'), { maxLength: 3 }),
  quantities: fc.array(fc.option(fc.nat(5), { freq: 6 }), { maxLength: 4 }),
  stars: fc.array(fc.nat(3), { maxLength: 3 }),
});
const purchases = fc.sample(parts, { seed: 5, numRuns: 40 }).map((part, index) => ({ ...part, id: index + 1 }));

async function seed(db) {
  await db.repository('Purchase').insert(purchases.map((one) => ({ ...one })));
  const rows = (list: string, column: string) =>
    purchases
      .flatMap((one) => one[list].map((value) => ({ [column]: value, order: { id: one.id } })))
      .map((row, id) => ({ ...row, id }));
  await db.repository('Line').insert(rows('quantities', 'quantity'));
  await db.repository('Note').insert(rows('stars', 'stars'));
}

const purchase = specificationsOf<any>('Purchase');
const line = specificationsOf<any>('Line');
const times = (a, b) => (a === null || b === null ? null : a * b);
const integer = (expression) => ({ type: 'integer', expression });

/** What is measured, and the values that it gives for one purchase. */
const SUBJECTS: Record<string, [object, (one, request) => unknown[]]> = {
  price: [{ path: 'price' }, ({ price }) => [price]],
  scaled: [
    integer(({ column, value, request }) => `${column('price')} * ${value(request.factor)}`),
    ({ price }, { factor }) => [times(price, factor)],
  ],
  quantity: [{ path: 'lines.quantity' }, ({ quantities }) => quantities],
  worth: [
    integer(({ column }) => `${column('price')} * ${column('lines.quantity')}`),
    ({ price, quantities }) => quantities.map((quantity) => times(price, quantity)),
  ],
  padded: [
    integer(({ column, value, request }) => `COALESCE(${column('lines.quantity')}, 0) + ${value(request.factor)}`),
    ({ quantities }, { factor }) => quantities.map((quantity) => (quantity ?? 0) + factor),
  ],
  large: [
    { ...integer(({ column }) => `${column('lines.quantity')} + 1`), scope: () => line.where('quantity', 'gt', 2) },
    ({ quantities }) => quantities.filter((quantity) => quantity > 2).map((quantity) => quantity + 1),
  ],
};

/** An `only`, and whether a purchase passes it. */
const CONDITIONS: Record<string, [object, (one, request) => boolean]> = {
  all: [{}, () => true],
  dear: [{ only: ({ factor }) => purchase.where('price', 'gt', factor) }, ({ price }, { factor }) => price > factor],
  notDear: [{ only: purchase.where('price', 'gt', 4).not() }, ({ price }) => !(price > 4)],
  bulky: [
    { only: async () => purchase.where('lines.quantity', 'gte', 4) },
    ({ quantities }) => quantities.some((quantity) => quantity >= 4),
  ],
  praised: [{ only: () => purchase.where('notes.stars', 'eq', 3) }, ({ stars }) => stars.includes(3)],
  long: [
    { only: () => purchase.where(purchase.aggregate('count', 'lines'), 'gte', 2) },
    ({ quantities }) => quantities.length >= 2,
  ],
};

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
const AGGREGATES: Record<string, (values: number[]) => number | null> = {
  count: (values) => values.length,
  countDistinct: (values) => new Set(values).size,
  sum,
  avg: (values) => (values.length > 0 ? sum(values) / values.length : null),
  min: (values) => (values.length > 0 ? Math.min(...values) : null),
  max: (values) => (values.length > 0 ? Math.max(...values) : null),
};

const KEYS: Record<string, (one) => unknown[]> = {
  shop: ({ shop }) => [shop],
  words: ({ words }) => words,
  'notes.stars': ({ stars }) => stars,
};

const nameIn = (table: object) => fc.constantFrom(...Object.keys(table));
const anyMeasure = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({ aggregate: nameIn(AGGREGATES), subject: nameIn(SUBJECTS), only: nameIn(CONDITIONS) }),
  },
  {
    weight: 1,
    arbitrary: fc.record({ aggregate: fc.constant('count'), subject: fc.constant(''), only: nameIn(CONDITIONS) }),
  },
);
const anyCase = fc.record({
  measures: fc.array(anyMeasure, { minLength: 1, maxLength: 3 }),
  key: fc.option(nameIn(KEYS), { freq: 5 }),
  request: fc.record({ factor: fc.integer({ min: 1, max: 6 }), isScoped: fc.boolean() }),
  least: fc.option(fc.nat(8), { freq: 2 }),
  isFromBuilder: fc.boolean(),
});

const scopes = [
  entityScope<any>('Purchase', ({ isScoped }: any) =>
    isScoped ? purchase.where('id', 'gt', 8) : purchase.everything(),
  ),
  entityScope<any>('Line', ({ isScoped }: any) => (isScoped ? line.where('quantity', 'neq', 4) : line.everything())),
  fieldScope<any>('Purchase', { price: ({ isGuest }: any) => !isGuest }),
];
const inScope = purchases
  .filter(({ id }) => id > 8)
  .map((one) => ({ ...one, quantities: one.quantities.filter((quantity) => quantity !== null && quantity !== 4) }));

const templateOf = (measures: object) =>
  defineTemplate<any, any>('Purchase', { groups: { by: Object.keys(KEYS).map((path) => ({ path })), measures } });
const rounded = (value) => (value === null ? null : Math.round(Number(value) * 1e6) / 1e6);

function evaluate({ aggregate, subject, only }, members, request): number | null {
  const values = members
    .filter((one) => CONDITIONS[only]![1](one, request))
    .flatMap((one) => (subject ? SUBJECTS[subject]![1](one, request) : [1]));
  return rounded(AGGREGATES[aggregate]!(values.filter((value) => value !== null)));
}

describeOnDatabases('measures agree with an evaluator', { entities, seed, module: { scopes } }, (db) => {
  const groups = async (template, query, request, source = db.repository('Purchase')): Promise<any> =>
    findGroups(source, await db.spec(template, query, request));

  it(
    'with expressions and conditions, under scopes, with having and sorts',
    async () => {
      const property = fc.asyncProperty(anyCase, async ({ measures, key, request, least, isFromBuilder }) => {
        const declared = measures.map(({ aggregate, subject, only }, index) => [
          `m${index}`,
          { aggregate, ...SUBJECTS[subject]?.[0], ...CONDITIONS[only]![0] },
        ]);
        const rows = request.isScoped ? inScope : purchases;
        const keysOf = key ? KEYS[key]! : () => [undefined];
        const expected = [...new Set(rows.flatMap(keysOf))]
          .sort()
          .map((value) => {
            const members = rows.filter((one) => keysOf(one).includes(value));
            return [value, ...measures.map((measure) => evaluate(measure, members, request))];
          })
          .filter((group) => least === null || (group.at(-1) !== null && (group.at(-1) as number) >= least));

        const query = {
          groupBy: key ? [key] : [],
          sorts: [{ field: 'm0', direction: 'DESC' }],
          ...(least !== null && { having: `m${measures.length - 1} >= ${least}` }),
          measures: declared.map(([name]) => name),
        };
        const source = isFromBuilder
          ? db.repository('Purchase').createQueryBuilder('p').leftJoin('p.lines', 'l')
          : undefined;
        const { data, meta } = await groups(templateOf(Object.fromEntries(declared)), query, request, source);
        const found = data.map((group) => [group[key!], ...declared.map(([name]) => rounded(group[name as string]))]);
        expect(found.toSorted((a, b) => (a[0] < b[0] ? -1 : 1))).toEqual(expected);
        expect(meta.total).toBe(expected.length);
        const firsts = found.map((group) => group[1]).filter((value) => value !== null);
        expect(firsts).toEqual(firsts.toSorted((a, b) => b - a));
      });
      await fc.assert(property, { seed: randomSeed, numRuns: cases(300 * scale) });
    },
    TIMEOUT,
  );

  it('hides a measure whose expression or condition reads a hidden field', async () => {
    const template = templateOf({
      rows: { aggregate: 'count' },
      dear: { aggregate: 'count', ...CONDITIONS.dear![0] },
      worth: { aggregate: 'sum', ...SUBJECTS.worth![0] },
    });
    const guest = { isGuest: true, factor: 2 };
    expect((await groups(template, '', guest)).data).toEqual([{ rows: purchases.length }]);
    expect((await (await db.service()).describe(template, guest)).measures).toEqual(['rows']);
    for (const name of ['dear', 'worth']) {
      for (const query of [`measures=${name}`, `having=${name} > 1`, `groupBy=shop&sort=${name}`])
        expect(await faultsOf(groups(template, query, guest))).toMatchObject([{ code: 'forbidden' }]);
    }
  });

  it.each([
    [() => undefined, 'specification'],
    [() => purchase.where('prize', 'gt', 1), 'prize'],
    [() => Promise.reject(new Error('no user')), 'no user'],
  ])('fails only the requests that use a broken condition', async (only, message) => {
    const template = templateOf({ rows: { aggregate: 'count' }, broken: { aggregate: 'count', only } });
    expect((await db.page(template, '', {})).meta.total).toBe(purchases.length);
    expect((await groups(template, 'measures=rows', {})).data).toEqual([{ rows: purchases.length }]);
    expect((await (await db.service()).describe(template, {})).measures).toEqual(['rows']);
    for (const query of ['', 'measures=rows&having=broken > 0'])
      await expect(groups(template, query, {})).rejects.toThrow(message);
  });

  it.each([
    [{ expression: () => '1' }, 'needs a type'],
    [{ ...integer(() => '1'), path: 'price' }, 'cannot be combined'],
    [{ type: 'text', expression: () => "'a'" }, 'an expression whose type is a number'],
    [integer(({ column }) => column('prize')), 'prize'],
    [integer(({ column }) => `${column('lines.quantity')} * ${column('notes.stars')}`), 'a measure for each'],
    [integer(({ column }) => `${column('price')} * ${column('notes.stars')}`), 'a key also passes'],
    [{ path: 'price', only: undefined }, 'only must be'],
  ])('refuses the declaration %j', async (measure, message) => {
    const templates = [templateOf({ wrong: { aggregate: 'sum', ...measure } })];
    await expect(db.service({ templates })).rejects.toThrow(message);
  });
});

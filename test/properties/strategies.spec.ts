// Every strategy, forced on random requests, gives what the evaluator does: under scopes, from builders and by cursor.
import { jest } from '@jest/globals';
import fc from 'fast-check';
import { countMatches, defineTemplate, findGroups, findNeighbors, findPage } from 'nestjs-filterable';
import { catalogOf } from '../../libs/filterable/src/execution/session/catalog.js';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { itIf } from '../support/skipping.js';
import { type Forcing, forcing, rankingStrategies, strategyNames } from '../support/strategies.js';
import * as any from './arbitraries.js';
import { aggregates, clubEntities, load, memberTemplate, scopes, TIME_ZONE } from './club.js';
import { facet, filtered, link, sorted } from './evaluator.js';
import { cases, scale, seed, TIMEOUT } from './settings.js';

const facets = ['role', 'team.name', 'active', 'orderCount', 'skills.name'];
const measures = { ...aggregates, members: { aggregate: 'count' } };
const template = defineTemplate<any, any>('Member', {
  ...memberTemplate.options,
  facets,
  include: ['team', 'mentor.team', 'orders.items.skill'],
  groups: { by: ['role'], measures },
});

const lookUps = ['page: look-up-with-page', 'page: look-up-then-page', 'fromWhere: look-up-keys'];

/** Each of `names` must give some result, except those that are expected to give up. */
const forcings: Record<string, Forcing & { givingUp?: string[]; onlyOn?: string }> = {
  'keys of an OR': { names: [...lookUps, 'count: count-each-branch'] },
  'an OR with too many keys': {
    names: [...lookUps, 'count: count-in-one-scan'],
    givingUp: lookUps,
    mostKeys: 2,
    joinsEarly: true,
  },
  'a short walk': { names: ['page: short-walk', ...lookUps], givingUp: lookUps },
  'a walk after too many keys': {
    names: [...lookUps, 'page: long-walk'],
    givingUp: lookUps,
    mostKeys: 2,
    tableRows: 2,
  },
  'grouped children': {
    names: ['page: grouped-children', 'count: grouped-children', 'fromWhere: grouped-children'],
    joinsEarly: true,
  },
  'related rows tested row by row': { names: ['page: row-by-row', 'count: row-by-row', 'fromWhere: row-by-row'] },
  'an OR as tests of keys': { names: ['page: keys-in-where'], onlyOn: 'postgres' },
  'a walk or a sort of the matches': { names: ['page: walk-or-sort'], onlyOn: 'postgres' },
  'a seek whose plan is checked': { names: ['page: checked-seek'], onlyOn: 'mysql' },
  'facets counted before their join': { names: ['facet: count-before-join'] },
  'the values of a searched facet': { names: ['facet: look-up-values'] },
};

it('forces every strategy', () => {
  const forced = Object.values(forcings).flatMap(({ names, givingUp = [] }) =>
    names.filter((name) => !givingUp.includes(name)),
  );
  // search.spec.ts forces those of a ranked search.
  expect([...new Set([...forced, ...rankingStrategies])].sort()).toEqual([...strategyNames].sort());
});

/** Every member matches it, so each strategy has its turn however few random requests follow. */
const everyMember = {
  alternatives: [
    { field: 'orderCount', operator: 'gte', value: 0 },
    { field: 'team.name', operator: 'isNotNull' },
  ],
  others: [],
  sorts: [],
  size: 2,
  fromBuilder: false,
  measured: ['amountSum'],
  joinedBy: 'or',
};

/** Filters on the member's own columns, whose matches come early in the order or late. */
const ownFilters = [1, 8].flatMap((value) =>
  [false, true].map((fromBuilder) => ({
    ...everyMember,
    alternatives: [{ field: 'age', operator: 'gte', value: value * 4 }],
    fromBuilder,
  })),
);

const entry = any.filters.map(([first]) => first);
const request = fc.record({
  alternatives: fc.array(entry, { minLength: 2, maxLength: 3 }),
  joinedBy: fc.constantFrom('or', 'or', 'or', 'and'),
  others: fc.array(entry, { maxLength: 1 }),
  // A walk can be bounded only by a key that is never null, as the primary key is.
  sorts: fc.oneof(fc.constant([]), any.order),
  size: fc.integer({ min: 2, max: 5 }),
  fromBuilder: fc.boolean(),
  measured: fc.constantFrom(
    ['amountSum', 'orderCount', 'amountCount'],
    ['itemCount'],
    ['lastSkill'],
    ['members', 'amountSum'],
  ),
});

describeOnDatabases('strategies', { entities: clubEntities, module: { scopes, timeZone: TIME_ZONE } }, (db) => {
  describe.each(fc.sample(any.club, { seed: seed + 2, numRuns: scale, unbiased: true }))('data set %#', (club) => {
    const members = link(club);
    beforeAll(() => load(db, club));

    const checkWith =
      (sourceOf) =>
      async ({ alternatives, joinedBy, others, sorts, size, fromBuilder, measured }) => {
        const filters = [{ [joinedBy]: alternatives }, ...others];
        const expected = sorted(filtered(members, filters), sorts, db.kind === 'postgres');
        const repository = db.repository('Member');
        const source = sourceOf(fromBuilder ? repository.createQueryBuilder('m').leftJoin('m.team', 't') : repository);
        const spec = (more) => db.spec(template, { filters, size, ...more });

        const page = await findPage<any>(source, await spec({ sorts, facets, include: template.options.include }));
        const outline = ({ id, team, mentor, orders }) => [
          id,
          team?.id,
          mentor?.id,
          mentor?.team?.id,
          orders.flatMap(({ items }) => items.map(({ skill }) => skill?.id)),
        ];
        expect([page.data.map(outline), page.meta.total]).toEqual([
          expected.slice(0, size).map(outline),
          expected.length,
        ]);
        for (const name of facets)
          expect(new Map(page.facets![name]!.map(({ value, count }) => [value, count]))).toEqual(
            facet(members, filters, name),
          );
        // Only facets on columns and to-one relations can be counted before the join.
        const plain = await findPage<any>(source, await spec({ facets: facets.slice(0, 3) }));
        for (const [name, values] of Object.entries(plain.facets!)) expect(values).toEqual(page.facets![name]);
        expect(plain.meta.total).toBe(expected.length);
        const facetSearch = { 'team.name': 'a', 'skills.name': 'a' };
        const searched = await findPage<any>(
          source,
          await spec({ facets: Object.keys(facetSearch), facetSearch, size: 0, count: 'none' }),
        );
        for (const [name, values] of Object.entries(searched.facets!))
          expect(values).toEqual(page.facets![name]!.filter(({ value }) => /a/i.test(String(value ?? ''))));
        const second = await findPage<any>(source, await spec({ sorts, page: 2, include: ['team'] }));
        expect([idsOf(second), second.meta.total]).toEqual([idsOf(expected.slice(size, 2 * size)), expected.length]);
        for (const count of ['none', 'capped']) {
          const { data, meta } = await findPage<any>(source, await spec({ sorts, page: 2, count }));
          expect([data, meta.total]).toMatchObject([
            expected.slice(size, 2 * size).map(({ id }) => ({ id })),
            count === 'none' ? undefined : expected.length,
          ]);
        }
        expect(await countMatches(source, await spec({}))).toBe(expected.length);

        const at = async (cursor) => findPage<any>(source, await spec({ sorts, cursor, include: ['team'] }));
        const pages = [await at('')];
        while (pages.at(-1)!.meta.nextCursor) pages.push(await at(pages.at(-1)!.meta.nextCursor));
        expect(pages.flatMap(idsOf)).toEqual(idsOf(expected));
        if (pages.length > 1) expect((await at(pages.at(-1)!.meta.previousCursor)).data).toEqual(pages.at(-2)!.data);

        const middle = Math.floor(expected.length / 2);
        if (expected.length > 0) {
          expect(await findNeighbors(source, await spec({ sorts }), expected[middle].id)).toEqual({
            previous: expected[middle - 1]?.id ?? null,
            next: expected[middle + 1]?.id ?? null,
          });
        }

        const { data: groups } = await findGroups(
          source,
          await spec({ groupBy: ['role'], measures: measured, size: 9 }),
        );
        for (const group of groups) {
          const own = expected.filter(({ role }) => role === group.role);
          for (const name of measured) expect(group[name]).toBe(total(own, name));
        }
        expect(groups).toHaveLength(new Set(expected.map(({ role }) => role)).size);
      };

    async function checkRequests(sourceOf) {
      const check = checkWith(sourceOf);
      for (const example of [everyMember, { ...everyMember, fromBuilder: true }, ...ownFilters]) await check(example);
      await fc.assert(fc.asyncProperty(request, check), { seed, numRuns: cases(30) });
    }

    it.each(Object.entries(forcings).filter(([, { onlyOn = db.kind }]) => onlyOn === db.kind))(
      '%s',
      async (_, { givingUp = [], ...forced }) => {
        const { sourceOf, results } = forcing(forced);
        await checkRequests(sourceOf);
        expect(forced.names.filter((name) => results[name] === 0 && !givingUp.includes(name))).toEqual([]);
      },
      TIMEOUT,
    );

    itIf(db.kind !== 'sqlite')(
      'the standard choice by estimates, as if every table were large and every column indexed',
      async () => {
        const catalog = catalogOf(db.dataSource);
        const spies = [
          jest.spyOn(catalog, 'sizeOf').mockReturnValue(100_000),
          jest.spyOn(catalog, 'finds').mockReturnValue(true),
        ];
        try {
          const statements = await db.record(() => checkRequests((source) => source));
          expect(statements.some((sql) => sql.startsWith('EXPLAIN'))).toBe(true);
        } finally {
          for (const spy of spies) spy.mockRestore();
        }
      },
      TIMEOUT,
    );
  });
});

function total(members: any[], measure: string): number | null {
  const orders = members.flatMap((member) => member.orders);
  const amounts = orders.map(({ amount }) => amount).filter((amount) => amount !== null);
  const skills = members.flatMap((member) => idsOf(member.skills));
  return {
    members: members.length,
    orderCount: orders.length,
    amountCount: amounts.length,
    amountSum: amounts.reduce((sum, amount) => sum + amount, 0),
    itemCount: orders.flatMap(({ items }) => items).length,
    lastSkill: skills.length > 0 ? Math.max(...skills) : null,
  }[measure]!;
}

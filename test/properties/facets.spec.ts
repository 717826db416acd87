// Searches, labels, bounds and cuts of facets, on random requests and by every strategy, against the evaluator's counts.
import fc from 'fast-check';
import { defineTemplate, findPage } from 'nestjs-filterable';
import { describeOnDatabases } from '../support/databases.js';
import { forcing } from '../support/strategies.js';
import * as any from './arbitraries.js';
import { clubEntities, load, memberTemplate, scopes, TIME_ZONE } from './club.js';
import { facet, filtered, link } from './evaluator.js';
import { cases, scale, seed, TIMEOUT } from './settings.js';

const MOST_VALUES = 2;
const searchable = ['name', 'role', 'age', 'active', 'team.name', 'mentor.team.name', 'skills.name', 'orders.note'];
const labelled = { team: 'team.name', 'skills.id': 'skills.name' };
const bounded = ['age', 'mentor.age', 'orders.amount'];
const template = defineTemplate<any, any>('Member', {
  ...memberTemplate.options,
  facets: [
    ...searchable,
    ...Object.entries(labelled).map(([path, labelPath]) => ({ path, labelPath })),
    ...bounded.map((path) => ({ as: `${path} ends`, path, bounds: true })),
  ],
  limits: { ...memberTemplate.options.limits, facetValues: MOST_VALUES },
});

const request = fc.record({
  filters: any.filters.map((entries) => entries.slice(0, 1)),
  name: fc.constantFrom(...searchable, ...Object.keys(labelled)),
  // The search and the choice are made of what the facet has, so that they often find something.
  searched: fc.option(fc.nat()),
  chosen: fc.option(fc.nat()),
  isForced: fc.boolean(),
});

describeOnDatabases('facets', { entities: clubEntities, module: { scopes, timeZone: TIME_ZONE } }, (db) => {
  describe.each(fc.sample(any.club, { seed: seed + 7, numRuns: scale, unbiased: true }))('data set %#', (club) => {
    const members = link(club);
    beforeAll(() => load(db, club));
    const { sourceOf } = forcing({ names: ['facet: look-up-values', 'facet: count-before-join'] });

    function labelOf(name: string, id: unknown): unknown {
      const related = members.flatMap((member) => (name === 'team' ? (member.team ?? []) : member.skills));
      return related.find((row) => row.id === id)?.name ?? null;
    }

    async function check({ filters: given, name, searched, chosen, isForced }) {
      // No condition but the choice below is on the facet's field.
      const filters = JSON.stringify(given).includes(`"${name}"`) ? [] : given;
      const all = [...facet(members, filters, name)].map(([value, count]) => ({
        value,
        ...(name in labelled && { label: labelOf(name, value) }),
        count,
      }));
      const textOf = (entry): string => String((name in labelled ? entry?.label : entry?.value) ?? '').toLowerCase();
      const text = searched === null ? '' : ([...textOf(all[searched % all.length])][0]?.trim() ?? '');
      const choice = chosen === null ? null : (all[chosen % all.length]?.value ?? null);
      const choices = choice === null ? [] : [{ field: name, operator: 'eq', value: choice }];

      const body = { filters: [...filters, ...choices], facets: [name], facetSearch: { [name]: text }, size: 0 };
      const repository = db.repository('Member');
      const { facets, meta } = await findPage(
        isForced ? sourceOf(repository) : repository,
        await db.spec(template, body),
      );
      const shown = facets![name]!;
      const found = all.filter((entry) => textOf(entry).includes(text)).sort((a, b) => b.count - a.count);
      const countsOf = (entries): number[] => entries.slice(0, MOST_VALUES).map(({ count }) => count);

      expect(found).toEqual(expect.arrayContaining(shown));
      expect(countsOf(shown)).toEqual(countsOf(found));
      const isChoice = ({ value }): boolean => choice !== null && value === choice;
      expect([shown.some(isChoice), shown.slice(MOST_VALUES).every(isChoice)]).toEqual([found.some(isChoice), true]);
      expect(meta.truncatedFacets).toEqual(shown.length < found.length ? [name] : undefined);
      expect(meta.total).toBe(filtered(members, body.filters).length);
    }

    it(
      'are searched, labelled and cut as the evaluator says',
      () => fc.assert(fc.asyncProperty(request, check), { seed, numRuns: cases(200) }),
      TIMEOUT,
    );

    it(
      'have the bounds of the values that the evaluator counts',
      () =>
        fc.assert(
          fc.asyncProperty(any.filters, fc.constantFrom(...bounded), async ([entry], path) => {
            const values = [...facet(members, [entry], path).keys()].filter((value) => value !== null) as number[];
            const kept = filtered(members, entry.field === path ? [] : [entry]);
            const count = filtered(kept, [{ field: path, operator: 'isNotNull' }]).length;
            const { facets } = await db.page(template, { filters: [entry], facets: [`${path} ends`], size: 0 });
            const value = { min: Math.min(...values), max: Math.max(...values) };
            expect(facets[`${path} ends`]).toEqual(count > 0 ? [{ value, count }] : []);
          }),
          { seed, numRuns: cases(50) },
        ),
      TIMEOUT,
    );
  });
});

// Random searches find and rank what a plain reading of the rules does: by page, by cursor, in a stream and by every strategy.
import fc from 'fast-check';
import { applySpecification, defineTemplate, findPage, streamAll } from 'nestjs-filterable';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { forcing, rankingStrategies, strategyNames } from '../support/strategies.js';
import * as any from './arbitraries.js';
import { clubEntities, load, scopes } from './club.js';
import { link } from './evaluator.js';
import { cases, scale, seed, TIMEOUT } from './settings.js';

/** Few letters, so that every grade occurs often. */
const letters = fc.constantFrom(...'aaAAéÉt%_ ');
const text = fc.option(fc.string({ unit: letters, maxLength: 4 }), { freq: 6 });
const labels = fc.option(fc.array(fc.string({ unit: letters, minLength: 1, maxLength: 3 }), { maxLength: 3 }));

const texts = (count: number, value) => fc.array(value, { minLength: count, maxLength: count });
const [names, lists] = fc.sample(fc.tuple(texts(200, text), texts(16, labels)), {
  seed,
  numRuns: 1,
  unbiased: true,
})[0]!;

function withTexts(club) {
  const named = (rows, column, start) => rows.map((row, index) => ({ ...row, [column]: names[start + index] }));
  const members = named(club.members, 'name', 0).map((member, index) => ({
    ...member,
    labels: lists[index],
    address: { city: names[20 + index] },
  }));
  return {
    ...club,
    members,
    teams: named(club.teams, 'name', 40),
    skills: named(club.skills, 'name', 50),
    orders: named(club.orders, 'note', 60),
  };
}

const joined =
  (first: string, second: string) =>
  ({ column, database }) =>
    database === 'mysql'
      ? `CONCAT(${column(first)}, ' ', ${column(second)})`
      : `${column(first)} || ' ' || ${column(second)}`;
const both = (first, second) => (typeof first === 'string' && typeof second === 'string' ? `${first} ${second}` : null);

const valuesAt = (row, path: string): any[] =>
  path.split('.').reduce((rows, step) => rows.flatMap((one) => one?.[step] ?? []), [row]);

const PATHS = [
  'name',
  'address.city',
  'labels',
  'role',
  'team.name',
  'mentor.team.name',
  'skills.name',
  'orders.note',
  'orders.items.skill.name',
];
const PLACES: { entry: object; values: (member) => any[] }[] = [
  ...PATHS.map((path) => ({ entry: { path }, values: (member) => valuesAt(member, path) })),
  { entry: { expression: joined('name', 'team.name') }, values: ({ name, team }) => [both(name, team?.name)] },
  {
    entry: { expression: joined('skills.name', 'orders.note') },
    values: ({ skills, orders }) => skills.flatMap(({ name }) => orders.map(({ note }) => both(name, note))),
  },
];

function grade(value: string | null, term: string): number {
  const lowered = value?.toLowerCase() ?? '';
  if (!lowered.includes(term)) return 0;
  if (lowered === term) return 4;
  if (lowered.startsWith(term)) return 3;
  return lowered.includes(` ${term}`) ? 2 : 1;
}

/** The ids of the matching members, the best first. Weights are in tenths, which JavaScript adds exactly. */
function ranked(members, places, terms: string[], idDirection: 1 | -1): number[] {
  const scoreOf = (member, term) =>
    Math.max(
      0,
      ...places.flatMap(({ place, tenths }) =>
        PLACES[place]!.values(member).map((value) => tenths * grade(value, term.toLowerCase())),
      ),
    );
  return members
    .map((member) => ({ id: member.id, scores: terms.map((term) => scoreOf(member, term)) }))
    .filter(({ scores }) => !scores.includes(0))
    .map(({ id, scores }) => ({ id, score: scores.reduce((sum, score) => sum + score) }))
    .sort((one, other) => other.score - one.score || idDirection * (one.id - other.id))
    .map(({ id }) => id);
}

const request = fc.record({
  places: fc.uniqueArray(
    fc.record({ place: fc.nat(PLACES.length - 1), tenths: fc.constantFrom(1, 3, 10, 10, 20, 30, 1e7) }),
    {
      minLength: 1,
      maxLength: 4,
      selector: ({ place }) => place,
    },
  ),
  terms: fc.array(
    fc.string({ unit: letters, minLength: 1, maxLength: 2 }).filter((term) => term.trim() !== ''),
    { minLength: 1, maxLength: 2 },
  ),
  sort: fc.constantFrom('best', '-best', 'best,id'),
  strategy: fc.oneof(
    fc.constantFrom(...rankingStrategies),
    fc.constantFrom(...strategyNames.filter((name) => name.startsWith('page'))),
  ),
  isScoped: fc.boolean(),
  size: fc.integer({ min: 2, max: 5 }),
  fromBuilder: fc.boolean(),
});

describeOnDatabases('random searches', { entities: clubEntities, module: { scopes } }, (db) => {
  describe.each(fc.sample(any.club, { seed: seed + 5, numRuns: scale, unbiased: true }).map(withTexts))(
    'data set %#',
    (club) => {
      const visible = { scoped: link(club), unscoped: link(club, { allowed: {} }) };
      const ran = new Set<string>();
      let unscoped;
      beforeAll(async () => {
        await load(db, club);
        unscoped = await db.service({});
      });

      async function check({ places, terms, sort, strategy, size, fromBuilder, isScoped }) {
        const template = defineTemplate<any, any>('Member', {
          search: places.map(({ place, tenths }) => ({ ...PLACES[place]!.entry, weight: tenths / 10 })),
          sorts: { best: { relevance: true }, id: true },
          include: ['team'],
        });
        const expected = ranked(
          isScoped ? visible.scoped : visible.unscoped,
          places,
          terms,
          sort === 'best,id' ? 1 : -1,
        );
        const search = terms.map((term) => `"${term}"`).join(' ');
        const spec = await (isScoped ? await db.service() : unscoped).build(
          template,
          new URLSearchParams({ search, sort, include: 'team' }).toString(),
        );
        const repository = db.repository('Member');
        const builder = () => repository.createQueryBuilder('m').leftJoin('m.skills', 's');
        const { sourceOf, results } = forcing({ names: [strategy] });
        const source = sourceOf(fromBuilder ? builder() : repository);

        const second = await findPage<any>(source, spec.page(2, size));
        expect([idsOf(second), second.meta.total]).toEqual([expected.slice(size, 2 * size), expected.length]);

        const pages = [await findPage<any>(source, spec.cursor('', size))];
        while (pages.at(-1)!.meta.nextCursor)
          pages.push(await findPage<any>(source, spec.cursor(pages.at(-1)!.meta.nextCursor, size)));
        expect(pages.flatMap(idsOf)).toEqual(expected);
        if (pages.length > 1) {
          const back = await findPage<any>(source, spec.cursor(pages.at(-1)!.meta.previousCursor, size));
          expect(idsOf(back)).toEqual(idsOf(pages.at(-2)));
        }

        if (results[strategy]) ran.add(strategy);

        const streamed: unknown[] = [];
        for await (const member of streamAll<any>(repository, spec, { batchSize: size })) streamed.push(member.id);
        expect(streamed).toEqual(expected);
        expect(idsOf(await applySpecification<any>(builder(), spec).take(size).getMany())).toEqual(
          expected.slice(0, size),
        );
      }

      it(
        'give the rows in the order of their scores',
        async () => {
          const places = [0, 4, 7].map((place) => ({ place, tenths: 10 }));
          const example = { places, terms: ['a'], sort: 'best', size: 3, fromBuilder: false, isScoped: false };
          const examples = rankingStrategies.map((strategy): [any] => [{ ...example, strategy }]);
          await fc.assert(fc.asyncProperty(request, check), { seed, examples, numRuns: cases(80) });
          expect(rankingStrategies.filter((name) => !ran.has(name))).toEqual([]);
        },
        TIMEOUT,
      );
    },
  );
});

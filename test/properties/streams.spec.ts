// All ways to read a stream give what the evaluator does, on random requests: under scopes, and from builders.
import fc from 'fast-check';
import { defineTemplate, exportFile, streamAll } from 'nestjs-filterable';
import { text } from 'node:stream/consumers';
import { describeOnDatabases } from '../support/databases.js';
import * as any from './arbitraries.js';
import { clubEntities, load, memberTemplate, scopes, TIME_ZONE } from './club.js';
import { filtered, link, sorted } from './evaluator.js';
import { cases, scale, seed, TIMEOUT } from './settings.js';

const template = defineTemplate<any, any>('Member', { ...memberTemplate.options, include: ['team', 'orders'] });

const sources = {
  repository: (members) => members,
  'a builder that joins': (members) => members.createQueryBuilder('m').leftJoin('m.orders', 'o'),
  'a builder that selects': (members) => members.createQueryBuilder('m').leftJoinAndSelect('m.skills', 's'),
};

const request = fc.record({
  filters: fc.oneof(fc.constant([]), any.filters),
  sorts: any.order,
  include: fc.subarray(['team', 'orders']),
  batchSize: fc.integer({ min: 1, max: 4 }),
});

const ways: string[] = [];
const onList = ({ strategies }) =>
  void ways.push(...strategies.filter(({ task }) => task === 'batch').map(({ name }) => name));

describeOnDatabases('streams', { entities: clubEntities, module: { scopes, timeZone: TIME_ZONE, onList } }, (db) => {
  describe.each(fc.sample(any.club, { seed: seed + 2, numRuns: scale, unbiased: true }))('data set %#', (club) => {
    const members = link(club);
    beforeAll(() => load(db, club));

    it.each(Object.entries(sources))(
      'from %s',
      async (_, sourceOf) => {
        ways.length = 0;
        const check = async ({ filters, sorts, include, batchSize }) => {
          const outline = ({ id, team, orders }) => [
            id,
            include.includes('team') && team?.id,
            include.includes('orders') && orders.length,
          ];
          const spec = await db.spec(template, { filters, sorts, include });
          const found: any[] = [];
          for await (const member of streamAll(sourceOf(db.repository('Member')), spec, { batchSize }))
            found.push(member);
          expect(found.map(outline)).toEqual(
            sorted(filtered(members, filters), sorts, db.kind === 'postgres').map(outline),
          );
        };
        await fc.assert(fc.asyncProperty(request, check), { seed, numRuns: cases(25) });
        await new Promise(setImmediate);
        expect(new Set(ways)).toEqual(new Set(['keyset', 'sorted-keys']));
      },
      TIMEOUT,
    );

    it.each(['repository', 'a builder that joins'])(
      'as plain columns of an export, from %s',
      async (name) => {
        ways.length = 0;
        const check = async ({ filters, sorts, include, batchSize }) => {
          const hasTeam = include.includes('team');
          const options = { format: 'ndjson', columns: hasTeam ? ['id', 'team.id'] : ['id'], batchSize } as const;
          const spec = await db.spec(template, { filters, sorts });
          const file = await exportFile<any>(sources[name](db.repository('Member')), spec, options);
          const lineOf = ({ id, team }) => JSON.stringify({ id, 'team.id': hasTeam ? (team?.id ?? null) : undefined });
          const expected = sorted(filtered(members, filters), sorts, db.kind === 'postgres').map(lineOf);
          expect((await text(file.getStream())).split('\n')).toEqual([...expected, '']);
        };
        await fc.assert(fc.asyncProperty(request, check), { seed, numRuns: cases(25) });
        // A few random requests may all be read by their keys, so one has an order that no index gives.
        await check({ filters: [], sorts: [{ field: 'age', direction: 'ASC' }], include: [], batchSize: 2 });
        await new Promise(setImmediate);
        expect(ways).toContain('sorted-rows');
      },
      TIMEOUT,
    );
  });
});

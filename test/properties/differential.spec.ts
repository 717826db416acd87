import fc from 'fast-check';
import { findAll, findNeighbors, findPage, streamAll } from 'nestjs-filterable';
import { listClient } from 'nestjs-filterable/client';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import * as any from './arbitraries.js';
import { clubEntities, facets, load, memberTemplate, scopes, TIME_ZONE } from './club.js';
import { facet, filtered, link, sorted } from './evaluator.js';
import { asBrackets, asCode, asExpression } from './forms.js';
import { cases, scale, seed, TIMEOUT } from './settings.js';

const client: any = listClient();
const clubs = fc.sample(any.club, { seed, numRuns: 2 * scale, unbiased: true });

describeOnDatabases(
  'random requests on random rows',
  { entities: clubEntities, module: { scopes, timeZone: TIME_ZONE } },
  (db) => {
    const ids = (input) => db.ids(memberTemplate, input);

    describe.each(clubs.map((club, index) => ({ club, index })))('data set $index', ({ club, index }) => {
      const members = link(club);
      beforeAll(() => load(db, club));

      const forAll = (title: string, numRuns: number, check: (request: { filters; sorts; size }) => Promise<void>) => {
        const request = fc.record({ filters: any.filters, sorts: any.order, size: fc.integer({ min: 1, max: 5 }) });
        it(
          title,
          () =>
            fc.assert(fc.asyncProperty(request, check), {
              seed: seed * 1e6 + index * 1000 + numRuns,
              numRuns: cases(numRuns),
            }),
          TIMEOUT,
        );
      };

      forAll('give the rows and the total that the evaluator does', 400, async ({ filters }) => {
        const expected = idsOf(filtered(members, filters));
        expect(await ids({ filters })).toEqual(expected);
        expect((await db.page(memberTemplate, { filters, size: 1 })).meta.total).toBe(expected.length);
      });

      forAll('split the rows with their negation', 50, async ({ filters }) => {
        const both = [...(await ids({ filters })), ...(await ids({ filters: [{ not: { and: filters } }] }))];
        expect(both.sort((a, b) => a - b)).toEqual(idsOf(members));
      });

      forAll('mean the same as a query string, an expression and code', 100, async ({ filters }) => {
        const expected = idsOf(filtered(members, filters));
        expect(await ids(client.toQueryString({ filters }))).toEqual(expected);
        expect(await ids(asExpression(filters))).toEqual(expected);
        for (const query of asBrackets(filters)) expect(await ids(query)).toEqual(expected);
        const inCode = await (await db.service()).scoped(asCode({ and: filters }));
        expect(idsOf(await findAll(db.repository('Member'), inCode))).toEqual(expected);
      });

      forAll('find the same rows once normalized, and then stay as they are', 31, async ({ filters, sorts }) => {
        const service = await db.service();
        const expected = idsOf(filtered(members, filters));
        const body = await service.normalize(memberTemplate, { filters });
        for (const input of [
          { filters },
          client.toQueryString({ filters }),
          asExpression(filters),
          ...asBrackets(filters),
        ]) {
          const stored = JSON.parse(JSON.stringify(await service.normalize(memberTemplate, input)));
          expect(await ids(stored)).toEqual(expected);
          expect(await service.normalize(memberTemplate, stored)).toEqual(stored);
        }
        expect(await service.normalize(memberTemplate, asExpression(filters))).toEqual(body);
        const order = await service.normalize(memberTemplate, client.toQueryString({ sorts }));
        expect(await ids(order)).toEqual(await ids({ sorts }));
      });

      forAll(
        'give the rows of both, when one is a view that narrows the other',
        60,
        async ({ filters: [entry, ...others] }) => {
          const view = await db.spec(memberTemplate, { filters: others });
          const both = (await db.spec(memberTemplate, { filters: [entry] })).and(view);
          const expected = idsOf(filtered(filtered(members, [entry]), others));
          expect(idsOf(await findAll(db.repository('Member'), both))).toEqual(expected);
        },
      );

      forAll('are read back as the client built them', 101, async ({ filters: [entry], sorts }) => {
        const request = { filters: [entry], sorts };
        const read = async (input) => String(await db.spec(memberTemplate, input));
        expect(await read(client.toQueryString(request))).toBe(await read(request));
        expect(await read(JSON.parse(JSON.stringify(client.toBody(request))))).toBe(await read(request));
      });

      forAll('come in one order by pages, cursors and streams', 40, async ({ filters: [entry], sorts, size }) => {
        // Most random filters leave few rows, so the larger half is taken.
        const filters = [2 * filtered(members, [entry]).length < members.length ? { not: entry } : entry];
        const expected = idsOf(sorted(filtered(members, filters), sorts, db.kind === 'postgres'));
        const query = client.toQueryString({ filters, sorts, size });

        const [paged, streamed]: number[][] = [[], []];
        for (let page = 1; (page - 1) * size <= expected.length; page += 1)
          paged!.push(...(await ids(`${query}&page=${page}&count=none`)));
        for await (const { id } of streamAll<any>(db.repository('Member'), await db.spec(memberTemplate, query), {
          batchSize: size,
        }))
          streamed!.push(id);
        expect({ paged, streamed, walked: idsOf(await db.walkCursors(memberTemplate, query)) }).toEqual({
          paged: expected,
          streamed: expected,
          walked: expected,
        });
      });

      forAll(
        'give each row the neighbours that it has in that order',
        41,
        async ({ filters: [entry], sorts, size }) => {
          const filters = [2 * filtered(members, [entry]).length < members.length ? { not: entry } : entry];
          const order = idsOf(sorted(filtered(members, filters), sorts, db.kind === 'postgres'));
          const spec = await db.spec(memberTemplate, { filters, sorts, size });
          // Both ends, a row that does not match, one that a scope hides, and every fourth of the others.
          const unmatched = idsOf(members).find((id) => !order.includes(id));
          const hidden = idsOf(club.members).find((id) => !idsOf(members).includes(id));
          const tried = [order[0], order.at(-1), unmatched, hidden, ...order.filter((_, at) => at % 4 === size % 4)];
          for (const id of new Set(tried.filter((one) => one !== undefined))) {
            const at = order.indexOf(id);
            const expected = at < 0 ? null : { previous: order[at - 1] ?? null, next: order[at + 1] ?? null };
            expect([id, await findNeighbors(db.repository('Member'), spec, id)]).toEqual([id, expected]);
          }
        },
      );

      forAll('come once each to a client that polls with endCursor', 21, async ({ filters: [entry], sorts, size }) => {
        const filters = [2 * filtered(members, [entry]).length < members.length ? { not: entry } : entry];
        const expected = idsOf(sorted(filtered(members, filters), sorts, db.kind === 'postgres'));
        const spec = (await db.spec(memberTemplate, { filters, sorts })).withOptions({ paging: { endCursor: true } });
        let cursor = '';
        // The last poll finds nothing, and stays where it was.
        for (let start = 0; start < expected.length + size; start += size) {
          const { data, meta } = await findPage(db.repository('Member'), spec.cursor(cursor, size));
          expect(idsOf(data)).toEqual(expected.slice(start, start + size));
          expect(meta.endCursor === cursor).toBe(data.length === 0);
          cursor = meta.endCursor!;
        }
      });

      forAll('count facets, and load whole relations', 30, async ({ filters }) => {
        const page = await db.page(memberTemplate, { filters, facets, include: memberTemplate.options.include });
        for (const name of facets) {
          expect(new Map(page.facets[name].map(({ value, count }) => [value, count]))).toEqual(
            facet(members, filters, name),
          );
        }
        const outline = ({ team, badge, skills, orders }) => [
          team?.id,
          badge?.id,
          idsOf(skills),
          orders.map(({ id, items }) => [id, idsOf(items)]),
        ];
        expect(page.data.map(outline)).toEqual(filtered(members, filters).map(outline));
      });
    });
  },
);

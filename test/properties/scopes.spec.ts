// Random scopes, sources and requests. The evaluator says which rows the caller may see.
import fc from 'fast-check';
import { applySpecification, defineTemplate, entityScope, findPage, specificationsOf } from 'nestjs-filterable';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import * as any from './arbitraries.js';
import { clubEntities, load, memberTemplate, TIME_ZONE } from './club.js';
import { facet, filtered, link, linkAll, sorted } from './evaluator.js';
import { asCode } from './forms.js';
import { cases, scale, seed, TIMEOUT } from './settings.js';

const [team, order] = [specificationsOf<any>('Team'), specificationsOf<any>('Order')];

const scopes = [
  entityScope<any>('Member', (caller: any) => asCode(caller.members)),
  entityScope<any>('Team', (caller: any) => team.none('members', team.where('members.age', 'eq', caller.bannedAge))),
  entityScope<any>('Order', (caller: any) => order.where('member.age', 'neq', caller.hiddenAge)),
];
const template = defineTemplate<any, any>('Member', {
  ...memberTemplate.options,
  scope: (caller) => asCode(caller.own),
});

/** Each kind of source, and which members it lets through by itself. */
const sources: Record<string, [(builder) => any, ((member) => boolean)?]> = {
  plain: [(builder) => builder],
  parents: [(builder) => builder.leftJoinAndSelect('m.team', 't').leftJoin('m.mentor', 'x')],
  children: [(builder) => builder.leftJoinAndSelect('m.orders', 'o').leftJoinAndSelect('m.skills', 's')],
  inner: [(builder) => builder.innerJoin('m.orders', 'o'), ({ orders }) => orders.length > 0],
  either: [(builder) => builder.where('m.id < 9').orWhere('m.id > 11'), ({ id }) => id < 9 || id > 11],
};

const age = fc.integer({ min: 0, max: 5 });
const entry = any.filters.map(([first]) => first);
const request = fc.record({
  caller: fc.record({ members: entry, own: entry, bannedAge: age, hiddenAge: age }),
  filter: entry,
  sorts: any.order,
  source: fc.constantFrom('repository', ...Object.keys(sources)),
  withDeleted: fc.boolean(),
});

/** Most random conditions leave few rows, so the larger half is taken. */
const generous = (members, given) => (2 * filtered(members, [given]).length < members.length ? { not: given } : given);

describeOnDatabases('random scopes', { entities: clubEntities, module: { scopes, timeZone: TIME_ZONE } }, (db) => {
  it.each(fc.sample(any.club, { seed: seed + 1, numRuns: scale, unbiased: true }))(
    'show what the caller may see, from every source (%#)',
    async (club) => {
      await load(db, club);
      const existing = linkAll(club, { allowed: {} });
      const check = async ({ caller: given, filter, sorts, source, withDeleted }) => {
        const caller = {
          ...given,
          members: generous(existing.members, given.members),
          own: generous(existing.members, given.own),
        };
        const allowed = {
          members: idsOf(filtered(existing.members!, [caller.members])),
          teams: idsOf(existing.teams!.filter(({ members }) => members.every(({ age }) => age !== caller.bannedAge))),
          orders: idsOf(
            existing.orders!.filter(({ member }) => (member?.age ?? caller.hiddenAge) !== caller.hiddenAge),
          ),
        };
        const [build, admits = () => true] = sources[source] ?? [];
        const own = idsOf(filtered(existing.members!, [caller.own]));
        const visible = link(club, { allowed, withDeleted: build && withDeleted }).filter(
          (member) => own.includes(member.id) && admits(member),
        );
        const filters = [{ and: [generous(visible, filter)] }];
        const expected = sorted(filtered(visible, filters), sorts, db.kind === 'postgres');

        const builder = db.repository('Member').createQueryBuilder('m');
        const from = build ? build(withDeleted ? builder.withDeleted() : builder) : db.repository('Member');
        const spec = await db.spec(
          template,
          { filters, sorts, include: ['team', 'orders.items'], facets: ['team.name'], size: 8 },
          caller,
        );
        const { data, meta, facets } = await findPage<any>(from, spec);
        const outline = ({ id, team, orders }) => [id, team?.id, orders.map(({ id, items }) => [id, idsOf(items)])];
        expect([data.map(outline), meta.total]).toEqual([expected.slice(0, 8).map(outline), expected.length]);
        expect(new Map(facets!['team.name']!.map(({ value, count }) => [value, count]))).toEqual(
          facet(visible, filters, 'team.name'),
        );
        if (build) expect(idsOf(await applySpecification(from, spec).getMany())).toEqual(idsOf(expected));
      };
      await fc.assert(fc.asyncProperty(request, check), { seed, numRuns: cases(120) });
    },
    TIMEOUT,
  );
});

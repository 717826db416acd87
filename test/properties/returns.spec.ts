import fc from 'fast-check';
import { defineTemplate, findAll } from 'nestjs-filterable';
import { describeOnDatabases } from '../support/databases.js';
import * as any from './arbitraries.js';
import { clubEntities, load, scopes } from './club.js';
import { cases, scale, seed, TIMEOUT } from './settings.js';

const RELATIONS = ['team', 'mentor', 'mentor.team', 'badge', 'skills', 'orders', 'orders.items', 'orders.items.skill'];
const ENTRIES = [
  ...['*', 'name', 'score', 'labels', 'address.city', 'team.name', 'mentor.*', 'mentor.age', 'mentor.team.name'],
  ...['badge.level', 'skills.*', 'orders.note', 'orders.items.quantity', 'orders.items.skill.name'],
];

/** What `returns` should leave of a whole item. */
function narrowed(value, returns: string[], prefix = '') {
  if (value === null) return null;
  if (Array.isArray(value)) return value.map((child) => narrowed(child, returns, prefix));
  const kept = {};
  for (const name of Object.keys(value)) {
    const path = prefix + name;
    const isNamed = returns.includes(path) || (path === 'address' && returns.includes('address.city'));
    if (RELATIONS.includes(path)) kept[name] = narrowed(value[name], returns, `${path}.`);
    else if (name === 'id' || isNamed || returns.includes(`${prefix}*`)) kept[name] = value[name];
  }
  return kept;
}

const withParents = (paths: string[]) =>
  RELATIONS.filter((relation) => paths.some((path) => `${path}.`.startsWith(`${relation}.`)));

describeOnDatabases('random choices of returns', { entities: clubEntities, module: { scopes } }, (db) => {
  beforeAll(() => load(db, fc.sample(any.club, { seed, numRuns: 1, unbiased: true })[0]!));

  function selecting(relations: string[]) {
    const builder = db.repository('Member').createQueryBuilder('member');
    for (const path of withParents(relations)) {
      const steps = ['member', ...path.split('.')];
      builder.leftJoinAndSelect(`${steps.slice(0, -1).join('_')}.${steps.at(-1)}`, steps.join('_'));
    }
    // Children that only the builder selects come in its order.
    for (const path of withParents(relations)) builder.addOrderBy(`member_${path.replaceAll('.', '_')}.id`);
    return builder;
  }

  it(
    'leave just the named columns of the same items, whether load or a builder brings a relation',
    async () => {
      const choices = fc.record({
        returns: fc.subarray(ENTRIES),
        loaded: fc.subarray(RELATIONS),
        joined: fc.subarray(RELATIONS, { maxLength: 3 }),
      });
      const agree = async ({ returns, loaded, joined }) => {
        const itemsOf = async (options) => {
          const spec = await db.spec(defineTemplate<any, any>('Member', { load: loaded, ...options } as never), '');
          return findAll(joined.length > 0 ? selecting(joined) : db.repository('Member'), spec);
        };
        const whole = await itemsOf({});
        expect(whole.length).toBeGreaterThan(0);
        expect(await itemsOf({ returns })).toEqual(narrowed(whole, returns));
      };
      await fc.assert(fc.asyncProperty(choices, agree), { seed, numRuns: cases(40 * scale) });
    },
    TIMEOUT,
  );
});

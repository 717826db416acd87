import { applySpecification, defineTemplate } from 'nestjs-filterable';
import type { Arena } from './contenders.js';
import { either } from './database.js';
import { User } from './entities.js';
import { interleave, type Timing } from './timing.js';

const roomy = defineTemplate(User, {
  filters: { id: true, age: true, lastName: true, 'purchases.total': true },
  limits: { conditions: 1e4, listValues: 1e5, requestValues: 1e5, valueLength: 1e5, expressionLength: 1e6 },
});

/** MariaDB takes no more than 500 wildcards, whatever the limits. */
const PIECE = either('a*', `${'a'.repeat(127)}*`);

const repeat = <T>(count: number, item: (index: number) => T): T[] =>
  Array.from({ length: count }, (_, index) => item(index));

/** Each input at a multiple of its default limit. */
const inputs: Record<string, (times: number) => string | Record<string, unknown>> = {
  'conditions in a query string': (times) => repeat(100 * times, (n) => `purchases.total.neq=${n}`).join('&'),
  'conditions in a body': (times) => ({
    filters: [{ or: repeat(100 * times, (value) => ({ field: 'age', operator: 'gt', value })) }],
  }),
  'conditions in an expression': (times) => ({
    filter: repeat(100 * times, (n) => `lastName = '${'x'.repeat(140)}${n}'`).join(' or '),
  }),
  'values in a list': (times) => `id.in=${repeat(1000 * times, (n) => n).join()}`,
  'characters in a pattern': (times) => `lastName.ilike=${PIECE.repeat((4096 / PIECE.length) * times)}`,
};

/** The time to read a request and write its SQL, with no database, at the default limits and at ten times them. */
export async function measureGrowth(
  { service, users }: Arena,
  seconds: number,
): Promise<[string, Record<'usual' | 'tenfold', Timing>][]> {
  const compile = (input: string | Record<string, unknown>) => async () =>
    applySpecification(users.createQueryBuilder('u'), await service.build(roomy, input)).getQueryAndParameters();
  const results: [string, Record<'usual' | 'tenfold', Timing>][] = [];
  for (const [name, input] of Object.entries(inputs)) {
    results.push([name, await interleave({ usual: compile(input(1)), tenfold: compile(input(10)) }, seconds)]);
  }
  return results;
}

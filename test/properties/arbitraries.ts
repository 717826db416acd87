// Values come from small pools, so that conditions often hold and sort keys often tie.
import fc from 'fast-check';
import { aggregates, paths, ROLES, sorts } from './club.js';

const pick = <T>(items: readonly T[]) => fc.constantFrom(...items);
const orNull = (value) => fc.option(value, { freq: 4 });

const text = fc.oneof(
  { weight: 2, arbitrary: fc.string({ unit: pick([...'aAéÉ']), maxLength: 2 }) },
  { weight: 1, arbitrary: fc.string({ unit: pick([...'aebΩω😀 %_\\*?[]!\'",&']), maxLength: 3 }) },
);
const pattern = fc
  .array(pick([...'aAé😀%%*_![', '\\%', '\\_', '\\\\', '\\*']), { maxLength: 3 })
  .map((parts) => parts.join(''));
const integer = fc.integer({ min: 0, max: 5 });
const decimal = pick(['-1.50', '0.00', '0.10', '0.30', '2.00', '999999.99']);
const label = pick(['art', 'party', 'Art', 'a_t']);
/** Around the turn of a year, and around a day on which the clocks change. */
const instant = pick([
  '2023-12-31T22:59:59.999Z',
  '2023-12-31T23:00:00.000Z',
  '2024-03-30T22:59:59.999Z',
  '2024-03-30T23:00:00.000Z',
  '2024-03-31T12:00:00.001Z',
  '2024-03-31T21:59:59.999Z',
  '2024-03-31T22:00:00.000Z',
]);
const day = pick(['2023-12-31', '2024-01-01', '2024-03-30', '2024-03-31', '2024-04-01']);
const span = fc.oneof(day, pick(['2023', '2024', '2024-03', '2024-04']));

function table(size: number, columns) {
  const row = fc.record({ ...columns, isDeleted: integer.map((n) => n === 0) }, { noNullPrototype: true });
  return fc
    .array(row, { minLength: size, maxLength: size })
    .map((rows) => rows.map((values, index) => ({ id: index + 1, ...values })));
}
const reference = (size: number) => orNull(fc.integer({ min: 1, max: size }));

export const club = fc.record({
  teams: table(5, { name: orNull(text) }),
  skills: table(5, { name: orNull(text) }),
  members: table(16, {
    name: orNull(text),
    age: orNull(integer),
    score: orNull(decimal),
    role: orNull(pick(ROLES)),
    active: orNull(fc.boolean()),
    seenAt: orNull(instant),
    born: orNull(day),
    labels: orNull(fc.uniqueArray(label, { maxLength: 3 })),
    address: fc.record({ city: orNull(text) }, { noNullPrototype: true }),
    seats: orNull(integer),
    isTrial: orNull(fc.boolean()),
    teamId: reference(5),
    mentorId: reference(16),
    skillIds: fc.subarray([1, 2, 3, 4, 5]),
  }),
  badges: table(8, { level: orNull(integer) }).map((badges) =>
    badges.map((badge) => ({ ...badge, holderId: 2 * badge.id })),
  ),
  orders: table(40, { amount: orNull(integer), note: orNull(text), seats: orNull(integer), memberId: reference(16) }),
  items: table(70, { quantity: orNull(integer), orderId: reference(40), skillId: reference(5) }),
});

const flag = fc.option(fc.boolean(), { nil: undefined, freq: 2 });
const list = (value) => fc.array(value, { maxLength: 3 });
const each = (operators: string, value) => operators.split(' ').map((operator) => [operator, value] as const);

const nullity = each('isNull isNotNull', flag);
const emptiness = each('isEmpty isNotEmpty', flag);
const elements = (value) => [...each('has', value), ...each('hasAny hasAll', list(value))];
const equality = (value) => [...each('eq neq', value), ...each('in notIn', list(value)), ...nullity];
const ordering = (value) => [
  ...equality(value),
  ...each('gt gte lt lte', value),
  ...each('between notBetween', fc.tuple(value, value)),
];

const values = {
  text,
  integer,
  decimal,
  enum: pick(ROLES),
  boolean: fc.boolean(),
  date: span,
  timestamp: fc.oneof(span, instant),
};

function operatorsOf(path: string, type: string) {
  if (type === 'collection') return emptiness;
  if (type === 'array') return [...elements(label), ...emptiness, ...nullity];
  const value = values[type];
  const textual = [
    ...each('contains startsWith endsWith icontains istartsWith iendsWith ieq ineq notContains notIcontains', text),
    ...each('like notLike ilike', pattern),
  ];
  return [
    ...(type === 'enum' || type === 'boolean' ? equality(value) : ordering(value)),
    ...(type === 'text' ? textual : []),
    ...(/(members|orders|skills)\./.test(path) ? elements(value) : []),
  ];
}

const fields = [...Object.entries(paths), ...Object.keys(aggregates).map((name) => [name, 'integer'] as const)];
const collections = fields.filter(([, type]) => type === 'collection').map(([path]) => path);

/** Conditions on the fields whose names start with `prefix`. */
function condition(prefix: string) {
  const onField = ([field, type]: readonly [string, string]) =>
    fc.oneof(
      ...operatorsOf(field, type).map(([operator, value]) => value.map((given) => ({ field, operator, value: given }))),
    );
  return fc.oneof(...fields.filter(([path]) => path.startsWith(prefix)).map(onField));
}

const members = (entry) => fc.array(entry, { minLength: 1, maxLength: 3 });

/** Trees that keep mostly to one relation, since that is where the same-child rule shows. */
function tree(prefix: string) {
  const leaf = fc.oneof({ weight: 5, arbitrary: condition(prefix) }, { weight: 1, arbitrary: condition('') });
  const quantifier = fc.tuple(
    pick(['some', 'none', 'every']),
    pick(collections.filter((path) => path.startsWith(prefix))),
  );
  let entry: fc.Arbitrary<any> = leaf;
  for (let depth = 0; depth < 3; depth += 1) {
    const inner = entry;
    entry = fc.oneof(
      { weight: 4, arbitrary: leaf },
      members(inner).map((and) => ({ and })),
      members(inner).map((or) => ({ or })),
      inner.map((not) => ({ not })),
      fc.tuple(quantifier, members(inner)).map(([[kind, path], filters]) => ({ [kind]: path, filters })),
    );
  }
  return members(entry);
}

export const filters = fc.oneof(...['', '', '', 'orders', 'orders', 'skills', 'team', 'mentor'].map(tree));

export const order = fc.uniqueArray(fc.record({ field: pick(Object.keys(sorts)), direction: pick(['ASC', 'DESC']) }), {
  maxLength: 3,
  selector: ({ field }) => field,
});

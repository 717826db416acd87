// What a request means, worked out on plain objects. It shares no code with the library.
import { aggregates, HIDDEN_ID, paths, ROLES, sorts, TIME_ZONE } from './club.js';

/** The child that each to-many path stands for at some place in a tree. `''` is the member being judged. */
type Chosen = Record<string, any>;

/** Who looks: the ids that each table's scope lets through, if it has one, and whether deleted rows count. */
export interface View {
  allowed: Record<string, number[] | undefined>;
  withDeleted?: boolean;
}

const allBut = (rows) => rows.map(({ id }) => id).filter((id) => id !== HIDDEN_ID);

/** Every generated row, with its relations linked to the rows that a view may see. `isVisible` marks those. */
export function linkAll(club, { allowed, withDeleted }: View): Record<string, any[]> {
  const tables = Object.fromEntries(
    Object.entries<any[]>(club).map(([name, rows]) => [
      name,
      rows.map((row) => ({
        ...row,
        isVisible: (withDeleted || !row.isDeleted) && (allowed[name]?.includes(row.id) ?? true),
      })),
    ]),
  );
  const related = (name, test) => tables[name]!.filter((row) => row.isVisible && test(row));
  const byId = (name, wanted) => related(name, ({ id }) => id === wanted)[0] ?? null;
  for (const member of tables.members!) {
    member.team = byId('teams', member.teamId);
    member.mentor = byId('members', member.mentorId);
    member.badge = related('badges', ({ holderId }) => holderId === member.id)[0] ?? null;
    member.skills = related('skills', ({ id }) => member.skillIds.includes(id));
    member.orders = related('orders', ({ memberId }) => memberId === member.id);
    // With no scope on its target, a foreign key is compared with no join, so it still tells of a soft-deleted row.
    member.keys = {
      ...(!allowed.teams && { team: member.teamId }),
      ...(!allowed.members && { mentor: member.mentorId }),
    };
  }
  for (const team of tables.teams!) team.members = related('members', ({ teamId }) => teamId === team.id);
  for (const skill of tables.skills!) skill.members = related('members', ({ skillIds }) => skillIds.includes(skill.id));
  for (const badge of tables.badges!) badge.holder = byId('members', badge.holderId);
  for (const order of tables.orders!) {
    order.items = related('items', ({ orderId }) => orderId === order.id);
    order.member = byId('members', order.memberId);
  }
  for (const item of tables.items!) item.skill = byId('skills', item.skillId);
  return tables;
}

/** The members that a view may see; by default, under the club's own scopes. */
export function link(
  club,
  view: View = { allowed: { teams: allBut(club.teams), orders: allBut(club.orders) } },
): any[] {
  return linkAll(club, view).members!.filter(({ isVisible }) => isVisible);
}

const collectionsOn = (path: string): string[] =>
  Object.keys(paths).filter((name) => paths[name] === 'collection' && `${path}.`.startsWith(`${name}.`));

function read(path: string, chosen: Chosen) {
  if (path in chosen[''].keys) return chosen[''].keys[path];
  const from = collectionsOn(path).findLast((name) => name !== path) ?? '';
  const steps = path.slice(from && from.length + 1).split('.');
  const value = steps.reduce((row, step) => row?.[step] ?? null, chosen[from]);
  return value?.id ?? value;
}

/** Every way to choose a child for each collection on a path that has none yet. */
function choices(path: string, chosen: Chosen): Chosen[] {
  const open = collectionsOn(path).find((name) => !(name in chosen));
  return open ? (read(open, chosen) ?? []).flatMap((child) => choices(path, { ...chosen, [open]: child })) : [chosen];
}

/** The same, but the path's last collection is always gone through anew. */
function children(path: string, chosen: Chosen): Chosen[] {
  const last = collectionsOn(path).at(-1)!;
  return choices(
    last,
    Object.fromEntries(Object.entries(chosen).filter(([name]) => !`${name}.`.startsWith(`${last}.`))),
  );
}

function aggregateOf({ aggregate, path }, chosen: Chosen) {
  const values = children(path, chosen)
    .map((child) => child[path] ?? read(path, child))
    .filter((value) => value !== null);
  if (aggregate === 'count') return values.length;
  const sum = values.reduce((total, value) => total + value, 0);
  if (aggregate === 'sum') return sum;
  if (values.length === 0) return null;
  return aggregate === 'avg' ? sum / values.length : Math[aggregate](...values);
}

const localDay = new Intl.DateTimeFormat('en-CA', { timeZone: TIME_ZONE });

/** Negative, zero or positive as a stored value is before, at or after a given one. */
function compare(type: string, stored, given): number {
  if (type === 'enum') return ROLES.indexOf(stored) - ROLES.indexOf(given);
  if (type === 'text') return Buffer.compare(Buffer.from(stored), Buffer.from(given));
  if (type !== 'date' && type !== 'timestamp') return Number(stored) - Number(given);
  const written = type === 'timestamp' && !given.includes('T') ? localDay.format(new Date(stored)) : stored;
  return compare('text', written.slice(0, given.length), given);
}

function isLike([first, ...text]: string[], [mark, ...rest]: string[]): boolean {
  if (mark === undefined) return first === undefined;
  const whole = first === undefined ? [] : [first, ...text];
  if (mark === '%' || mark === '*')
    return [...whole.keys(), whole.length].some((skip) => isLike(whole.slice(skip), rest));
  if (first === undefined) return false;
  return mark === '\\'
    ? first === rest[0] && isLike(text, rest.slice(1))
    : (mark === '_' || mark === first) && isLike(text, rest);
}

function passes(type: string, stored, operator: string, value): boolean {
  if (operator === 'isNull' || operator === 'isNotNull')
    return ((stored === null) === (operator === 'isNull')) === (value ?? true);
  if (stored === null) return false;
  const against = (given) => compare(type, stored, given);
  const lowered = (plain) => passes(type, stored.toLowerCase(), plain, value.toLowerCase());
  const opposite = (plain) => !passes(type, stored, plain, value);
  return {
    eq: () => against(value) === 0,
    gt: () => against(value) > 0,
    gte: () => against(value) >= 0,
    lt: () => against(value) < 0,
    lte: () => against(value) <= 0,
    in: () => value.some((given) => against(given) === 0),
    between: () => against(value[0]) >= 0 && against(value[1]) <= 0,
    has: () => against(value) === 0,
    hasAny: () => passes(type, stored, 'in', value),
    contains: () => stored.includes(value),
    startsWith: () => stored.startsWith(value),
    endsWith: () => stored.endsWith(value),
    like: () => isLike([...stored], [...value]),
    ieq: () => lowered('eq'),
    icontains: () => lowered('contains'),
    istartsWith: () => lowered('startsWith'),
    iendsWith: () => lowered('endsWith'),
    ilike: () => lowered('like'),
    neq: () => opposite('eq'),
    ineq: () => opposite('ieq'),
    notIn: () => opposite('in'),
    notContains: () => opposite('contains'),
    notIcontains: () => opposite('icontains'),
    notLike: () => opposite('like'),
    notBetween: () => opposite('between'),
  }[operator]!();
}

function meets({ field, operator, value }, chosen: Chosen): boolean {
  const type = paths[field];
  if (operator === 'notIn' && value.length === 0) return true;
  if (!type) return passes('decimal', aggregateOf(aggregates[field], chosen), operator, value);
  if (operator.endsWith('Empty')) {
    const items = type === 'array' ? (read(field, chosen) ?? []) : children(field, chosen);
    return ((items.length === 0) === (operator === 'isEmpty')) === (value ?? true);
  }
  if (type === 'array' && operator.startsWith('has')) {
    return [value].flat()[operator === 'hasAll' ? 'every' : 'some']((wanted) => read(field, chosen)?.includes(wanted));
  }
  if (operator === 'hasAll') return value.every((wanted) => meets({ field, operator: 'eq', value: wanted }, chosen));
  return choices(field, chosen).some((child) => passes(type, read(field, child), operator, value));
}

/** The one collection without a chosen child that an entry mentions throughout, if it may share that child. */
function subjectOf(entry, chosen: Chosen): string | undefined {
  const group = entry.and ?? entry.or;
  if (group) {
    const subjects = new Set<string | undefined>(group.map((member) => subjectOf(member, chosen)));
    return subjects.size === 1 ? [...subjects][0] : undefined;
  }
  if (!entry.field || /Empty|hasAll/.test(entry.operator) || (entry.operator === 'notIn' && entry.value.length === 0))
    return undefined;
  return collectionsOn(entry.field).find((name) => !(name in chosen));
}

function allHold(entries, chosen: Chosen): boolean {
  return entries.every((entry) => {
    const subject = subjectOf(entry, chosen);
    if (!subject) return holds(entry, chosen);
    const together = entries.filter((other) => subjectOf(other, chosen) === subject);
    return choices(subject, chosen).some((child) => allHold(together, child));
  });
}

function holds(entry, chosen: Chosen): boolean {
  if (entry.field) return meets(entry, chosen);
  if (entry.not) return !holds(entry.not, chosen);
  if (entry.and) return allHold(entry.and, chosen);
  if (entry.or) return entry.or.some((member) => holds(member, chosen));
  const results = children(entry.some ?? entry.none ?? entry.every, chosen).map((child) =>
    allHold(entry.filters, child),
  );
  return entry.every ? !results.includes(false) : results.includes(true) === Boolean(entry.some);
}

export const filtered = (members: any[], filters): any[] =>
  members.filter((member) => allHold(filters, { '': member }));

export function sorted(members: any[], order, nullsSortHigh: boolean): any[] {
  const comparators = order.map(({ field, direction }) => {
    const sort: any = sorts[field];
    const path = field.replace(/_(first|last)$/, '');
    const sign = direction === 'ASC' ? 1 : -1;
    const byValue = (a, b) => sign * compare(sort.aggregate ? 'decimal' : paths[path], a, b);
    const keyOf = (member) =>
      sort.aggregate
        ? aggregateOf(sort, { '': member })
        : (choices(path, { '': member })
            .map((child) => read(path, child))
            .filter((value) => value !== null)
            .sort(byValue)[0] ?? null);
    const nullsLast = sort.nulls ? sort.nulls === 'last' : nullsSortHigh === sign > 0;
    return (...pair) => {
      const [a, b] = pair.map(keyOf);
      return a === null || b === null
        ? (Number(a === null) - Number(b === null)) * (nullsLast ? 1 : -1)
        : byValue(a, b);
    };
  });
  const byId = (a, b) => (order.at(-1)?.direction === 'DESC' ? b.id - a.id : a.id - b.id);
  return members.toSorted((a, b) => comparators.map((comparator) => comparator(a, b)).find(Boolean) ?? byId(a, b));
}

/** How many members have each value of a field, under the conditions on other fields. */
export function facet(members: any[], filters, name: string): Map<unknown, number> {
  const counts = new Map<unknown, number>();
  for (const member of filtered(
    members,
    filters.filter(({ field }) => field !== name),
  )) {
    const values = aggregates[name]
      ? [aggregateOf(aggregates[name], { '': member })]
      : choices(name, { '': member }).map((child) => read(name, child));
    for (const value of new Set(values)) counts.set(value, (counts.get(value) ?? 0) + 1);
  }
  return counts;
}

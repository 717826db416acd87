import type { AnyMongoAbility, SubjectType } from '@casl/ability';
import { entityScope, fieldScope, type Specification, specificationsOf } from 'nestjs-filterable';
import type { EntityMetadata } from 'typeorm';

type Rule = ReturnType<AnyMongoAbility['rulesFor']>[number];
type Node = { operator: string; field?: string; value: any };

// The paths are known only at run time, where the library checks them.
const row = specificationsOf<any>('any');

function refuse({ field, operator }: Node): never {
  throw new Error(`Cannot turn the CASL condition "${field} ${operator}" into a scope`);
}

function rowsOf(node: Node, entity: EntityMetadata, prefix = ''): Specification<any> {
  const { operator, field = '', value } = node;
  const like = (changes: Partial<Node>) => rowsOf({ ...node, ...changes }, entity, prefix);
  if (operator === 'and') return row.allOf(...value.map((member: Node) => rowsOf(member, entity)));
  // Mongo's $ne and $nin match null, as `not` does and SQL's <> does not.
  if (operator === 'ne') return like({ operator: 'eq' }).not();
  if (operator === 'nin') return like({ operator: 'in' }).not();
  if (operator === 'in' && value.includes(null))
    return like({ operator: 'eq', value: null }).or(like({ value: value.filter((one: unknown) => one !== null) }));
  if (!['eq', 'in', 'lt', 'lte', 'gt', 'gte'].includes(operator)) refuse(node);

  const relation = entity.relations.find(({ propertyPath }) => field.startsWith(`${prefix}${propertyPath}.`));
  if (relation) {
    const path = prefix + relation.propertyPath;
    const related = rowsOf(node, relation.inverseEntityMetadata, `${path}.`);
    if (relation.isOneToMany || relation.isManyToMany) return row.some(path, related);
    // To CASL, the field of a missing row is less than everything and equal to nothing.
    return operator.startsWith('lt')
      ? related.or(row.where(path, 'isNull'))
      : related.and(row.where(path, 'isNotNull'));
  }

  if (value === null) return operator === 'eq' ? row.where(field, 'isNull') : refuse(node);
  const values: unknown[] = operator === 'in' ? value : [value];
  if (values.some((one) => typeof one === 'object' && !(one instanceof Date))) refuse(node);
  if (entity.findRelationWithPropertyPath(field.slice(prefix.length))) refuse(node);
  const compared = row.where(field, operator as 'eq', value);
  // CASL orders null as JavaScript does, so `{ $lt: 18 }` matches it.
  const matchesNull = value < 0 ? operator.startsWith('gt') : operator.startsWith('lt');
  return matchesNull ? compared.or(row.where(field, 'isNull')) : compared;
}

/** CASL lists the rule that wins first. With no rule, there are no rows. */
function visibleRows(rules: readonly Rule[], entity: EntityMetadata): Specification<any> {
  return rules.reduceRight((allowed, { conditions, ast, inverted }) => {
    const rows = conditions ? rowsOf(ast as Node, entity) : row.everything();
    return inverted ? allowed.and(rows.not()) : allowed.or(rows);
  }, row.nothing());
}

/** A column or relation. It has parts if rules can name something inside it, as in `settings.token`. */
type Field = { path: string; hasParts: boolean };

/** Whether a pattern could match a part of the field. In CASL, `*` stays within one name and `**` does not. */
function reachesInto(pattern: string, { path, hasParts }: Field): boolean {
  if (!hasParts) return pattern.startsWith(`${path}.`);
  const steps = pattern.split('.');
  const names = path.split('.');
  for (const [index, name] of names.entries()) {
    const step = steps[index] ?? '';
    const [start = ''] = step.split('*');
    const fits = step.includes('*') ? name.startsWith(start) : name === step;
    if (!fits) return false;
    if (step.includes('**')) return true;
  }
  return steps.length > names.length;
}

/** Whether a rule names the field, an embedded object that holds it, or a part of it. */
function touches(rule: Rule, field: Field): boolean {
  const names = field.path.split('.');
  const paths = names.map((_, index) => names.slice(0, index + 1).join('.'));
  return paths.some((path) => rule.matchesField(path)) || rule.fields!.some((pattern) => reachesInto(pattern, field));
}

/** Whether the rules allow a field on every row that they allow, whatever their conditions say. */
function isAlwaysAllowed(rules: readonly Rule[], field: Field): boolean {
  let hasRowsWithout = false;
  for (const rule of rules) {
    if (rule.inverted) {
      if (rule.fields ? touches(rule, field) : hasRowsWithout) return false;
    } else if (!rule.matchesField(field.path)) hasRowsWithout = true;
    else if (!rule.conditions) return true;
  }
  return !hasRowsWithout && rules.some(({ inverted }) => !inverted);
}

/** The scopes of one entity. `subject` is what the rules call it: its class, or a name. */
export function caslScopes<Request>(
  entity: EntityMetadata,
  subject: SubjectType,
  abilityOf: (request: Request) => AnyMongoAbility,
) {
  const columns = entity.columns.filter(({ isPrimary, isVirtual }) => !isPrimary && !isVirtual);
  const fields: Field[] = [
    ...columns.map(({ propertyPath, type, isArray, transformer }) => ({
      path: propertyPath,
      hasParts: /json|hstore|geo|array/.test(typeof type === 'string' ? type : '') || isArray || Boolean(transformer),
    })),
    ...entity.relations.map(({ propertyPath }) => ({ path: propertyPath, hasParts: true })),
  ];
  const allows = (field: Field) => (request: Request) =>
    isAlwaysAllowed(abilityOf(request).possibleRulesFor('read', subject), field);
  return [
    entityScope<any>(entity.target, (request: Request) =>
      visibleRows(abilityOf(request).rulesFor('read', subject), entity),
    ),
    fieldScope<any, string>(entity.target, Object.fromEntries(fields.map((field) => [field.path, allows(field)]))),
  ];
}

// query-builder.ts
import type { FilterDescription, ListDescription } from 'nestjs-filterable/client';
import type { Field, RuleGroupType, RuleType, ValueEditorType } from 'react-querybuilder';

const ARITIES = { none: 'unary', one: 'binary', pair: 'ternary', list: 'binary' } as const;
const INPUT_TYPES: Record<string, string> = { integer: 'number', float: 'number', date: 'date', timestamp: 'date' };

function editorOf({ type, values }: FilterDescription, takesList: boolean): ValueEditorType {
  if (values) return takesList ? 'multiselect' : 'select';
  return type === 'boolean' && !takesList ? 'checkbox' : 'text';
}

/** The `fields` of a `<QueryBuilder>`. */
export function fieldsOf({ filters, arities }: ListDescription): Field[] {
  return filters
    .filter(({ operators }) => operators.length > 0)
    .map((filter) => ({
      name: filter.name,
      label: filter.label,
      operators: filter.operators.map((name) => ({ name, label: name, arity: ARITIES[arities[name]!] })),
      defaultOperator: filter.defaultOperator,
      inputType: filter.parsed ? 'text' : INPUT_TYPES[filter.elementType ?? filter.type],
      valueEditorType: (operator) => editorOf(filter, arities[operator] === 'list'),
      values: filter.values?.map((value) => ({ name: String(value), label: String(value) })),
    }));
}

/** The `filters` of a body, from the builder's query. */
export function filtersOf(rule: RuleGroupType | RuleType, description: ListDescription): object[] {
  if (!('rules' in rule)) {
    const { field, operator, value } = rule;
    // A rule keeps its last value when its operator changes to one that takes none.
    return [{ field, operator, value: description.arities[operator] === 'none' ? true : value }];
  }
  const members = rule.rules.map((member) => filtersOf(member, description)).filter(({ length }) => length > 0);
  if (members.length === 0) return [];
  const entries = rule.combinator === 'or' ? [{ or: members.map((and) => ({ and })) }] : members.flat();
  return rule.not ? [{ not: { and: entries } }] : entries;
}

import { resolveField } from '../../model/field.js';
import { labelled } from '../../sql/fragments.js';
import { fieldSql } from '../../sql/operands.js';
import { PathContext } from '../../sql/path-context.js';
import type { Session } from '../session/session.js';
import { addProperty } from './added-properties.js';
import { summaryValue } from './field-values.js';
import type { LoadTree } from './load-tree.js';
import { lookUp } from './related-rows.js';
import type { Loaded } from './relation-loader.js';

/** Works out all the computed values of a page in one query, which so never runs for a row that is skipped. */
export async function loadComputedValues(session: Session, parents: readonly Loaded[], tree: LoadTree): Promise<void> {
  const { metadata, key, computed } = tree;
  const fields = computed.map(({ operand }) => resolveField(metadata, operand));
  const rowsByKey = await lookUp(session, parents, tree, true, (table, owner, clauses) => {
    const values = fields.map((field) => {
      const value = fieldSql(field, new PathContext(table));
      return value.type.kind === 'bigint' ? session.dialect.exact(value) : value.sql;
    });
    return `SELECT ${[...owner.values, ...labelled('v', values)].join(', ')} ${clauses()}`;
  });
  for (const { entity, row } of parents) {
    // A row can be deleted between the two queries.
    const found = rowsByKey.get(key.identify(row))?.[0];
    computed.forEach((addition, index) =>
      addProperty(entity, addition, summaryValue(found?.[`v${index}`] ?? null, fields[index]!)),
    );
  }
}

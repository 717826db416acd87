import type { ObjectLiteral } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { refuse } from '../errors/request-fault.js';
import { keyColumns } from '../model/entity-path.js';
import { type Field, resolveField } from '../model/field.js';
import { hiddenFields } from '../model/hidden-fields.js';
import { labelled, type Row } from '../sql/fragments.js';
import { fieldSql } from '../sql/operands.js';
import { orderClause, orderKeys } from '../sql/order.js';
import { warnOfDroppedOrder } from './sources/dropped-order.js';
import { idReader } from './loading/entity-reader.js';
import { propertyValue } from './loading/field-values.js';
import { Matches } from './strategies/matches.js';
import type { Strategies } from './strategies/tasks.js';
import type { FromWhere } from './sources/from-where.js';
import type { Session } from './session/session.js';

function sortedFromWhere(session: Session, strategies: Strategies): Promise<FromWhere> {
  return new Matches(session, strategies).fromWhere(session.query.sorts.map(({ operand }) => operand));
}

function orderedRows(session: Session, fromWhere: FromWhere, values: readonly string[]): Promise<Row[]> {
  const { query, source, dialect } = session;
  hiddenFields(query.fieldScopes).requireVisibleKey(source.metadata);
  warnOfDroppedOrder(source, query);
  const order = orderClause(
    orderKeys(query.sorts, keyColumns(source.metadata, query.key), fromWhere.pathContext),
    dialect,
  );
  return session.rows(`SELECT ${values.join(', ')} ${fromWhere.clauses()}${order}`, fromWhere.statement);
}

/** The key of every matching row, in order. */
export async function readIds(session: Session, strategies: Strategies): Promise<unknown[]> {
  const fromWhere = await sortedFromWhere(session, strategies);
  const reader = idReader(keyColumns(session.source.metadata, session.query.key));
  const rows = await orderedRows(session, fromWhere, reader.select(fromWhere.pathContext.root));
  return rows.map((row) => reader.read(row));
}

function visibleColumnAt(path: string, { source, query }: Session): Field {
  const field = resolveField(source.metadata, { kind: 'path', path });
  if (hiddenFields(query.fieldScopes).hidesOperand(source.metadata, field.operand))
    refuse('forbiddenField', { name: path }, { field: path });
  return field.paths[0]!.column && !field.crossesToMany ? field : misconfigured(`"${path}" is not a single column`);
}

/** The columns at `paths` of every matching row, in order, each row as an object with the paths for keys. */
export async function readValues(
  session: Session,
  strategies: Strategies,
  paths: readonly string[],
): Promise<ObjectLiteral[]> {
  const fromWhere = await sortedFromWhere(session, strategies);
  const fields = paths.map((path) => visibleColumnAt(path, session));
  const values = fields.map((field) =>
    session.dialect.selectColumn(fieldSql(field, fromWhere.pathContext).sql, field.column!),
  );
  const rows = await orderedRows(session, fromWhere, labelled('c', values));
  return rows.map((row) =>
    Object.fromEntries(fields.map((field, index) => [paths[index]!, propertyValue(row[`c${index}`], field)])),
  );
}

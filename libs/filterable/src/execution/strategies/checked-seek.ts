import { resolveField } from '../../model/field.js';
import type { Row } from '../../sql/fragments.js';
import { FromWhere } from '../sources/from-where.js';
import { withCountBeside } from './count-beside.js';
import { fixedColumns, ownColumn } from './fixed-columns.js';
import type { Matches } from './matches.js';
import { type PageStrategy, type PageTask, rowsOf } from './tasks.js';

// Given an index on `(tenant_id, created_at, id)`, the rows after a cursor are a range of that index:
//
//     WHERE tenant_id = 7 AND created_at <= ? AND (created_at < ? OR id < ?) ORDER BY created_at DESC, id DESC LIMIT 21
//
// For a large tenant, MariaDB often picks that index but enters it by the tenant alone. It then reads every row that lies
// before the cursor. Told to use the same index, it starts at the cursor. Which index is best stays the database's
// choice, since a filter such as `customer_id = 5` may have a far better one. So this asks for the plan first.

/** Whether a large table has an index that could give the order behind a column that is held to one value. */
async function hasOrderBehindEquality({ matches: { session, conditions } }: PageTask): Promise<boolean> {
  const { source, query } = session;
  const { metadata } = source;
  const catalog = await session.catalog();
  const [sort] = query.sorts;
  const sorted = sort ? ownColumn(resolveField(metadata, sort.operand)) : metadata.primaryColumns[0];
  if (!sorted || !catalog.isLarge(metadata)) return false;

  const fixed = fixedColumns(metadata, conditions, query);
  if (metadata.deleteDateColumn && !query.deleted) fixed.add(metadata.deleteDateColumn.databaseName);
  const endsEveryIndex = sorted.isPrimary && session.dialect.indexesEndWithKey;
  return catalog
    .indexesOf(metadata)
    .some(({ columns }) => fixed.has(columns[0]!) && (endsEveryIndex || columns.includes(sorted.databaseName)));
}

/** The index that the plain statement would read from its start, if it would. */
function plannedIndex(task: PageTask): Promise<string | undefined> {
  const { session, plain } = task.matches;
  const sql = rowsOf(task, plain).firstSql(task.slice, task.keysFirst);
  const run = (asked: string): Promise<Row[]> => session.rows(asked, plain.statement);
  return session.dialect.indexReadFromStart!(sql, plain.pathContext.root.alias, run);
}

function forcingIndex({ session, conditions }: Matches, index: string): FromWhere {
  const statement = session.newStatement();
  statement.forcedIndex = index;
  return new FromWhere(session, conditions, statement);
}

export const checkedSeek: PageStrategy = {
  name: 'checked-seek',
  // A builder writes its own FROM clause, which has no place for the index.
  applies: ({ matches: { session }, slice }) =>
    session.dialect.indexReadFromStart !== undefined && slice.seek?.position !== undefined && !session.source.builder,
  pays: hasOrderBehindEquality,
  async read(task) {
    const { matches, slice, keysFirst } = task;
    const seekIndex = matches.known.seekIndex ?? (await plannedIndex(task));
    const fromWhere = seekIndex ? forcingIndex(matches, seekIndex) : matches.plain;
    const attempt = await withCountBeside(task, () => rowsOf(task, fromWhere).read(slice, keysFirst));
    return { ...attempt, learned: { ...attempt.learned, seekIndex } };
  },
};

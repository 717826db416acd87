import type { ObjectLiteral } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { refuse } from '../errors/fault.js';
import { keyColumns } from '../model/entity-path.js';
import { resolveField } from '../model/field.js';
import { hiddenFields } from '../model/hidden-fields.js';
import { type AnySpecification, rowQueryOf } from '../specification/list-specification.js';
import type { Path, Projection } from '../specification/path-types.js';
import { labelled, type Row } from '../sql/fragments.js';
import { fieldSql } from '../sql/operands.js';
import { orderClause, orderKeys } from '../sql/order.js';
import { idReader } from './loading/entity-reader.js';
import { propertyValue } from './loading/field-values.js';
import { Listing } from './listing.js';
import { Planner } from './plans/planner.js';
import { Scan } from './scan.js';
import { inSession, type Session } from './session.js';
import type { ListSource } from './source.js';
import { standInOf } from './stand-in.js';

async function entities<Entity>(session: Session, limit?: number): Promise<Entity[]> {
  const listing = new Listing(session);
  return (await listing.entitiesOf(await listing.rowsFrom(0, limit))) as Entity[];
}

const sortedScan = (session: Session): Promise<Scan> =>
  new Planner(session).scan(session.query.sorts.map(({ operand }) => operand));

function orderedRows(session: Session, scan: Scan, values: readonly string[]): Promise<Row[]> {
  const { query, source, dialect } = session;
  const order = orderClause(orderKeys(query.sorts, keyColumns(source.metadata, query.key), scan.reach), dialect);
  return session.rows(`SELECT ${values.join(', ')} ${scan.clauses()}${order}`, scan.statement);
}

/** Every matching entity, in order, whatever page the specification names. For many, use `streamAll`. */
export async function findAll<Entity extends ObjectLiteral, Extra = unknown>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>, Extra>,
): Promise<(Entity & NoInfer<Extra>)[]> {
  const standIn = standInOf(source);
  if (standIn) return standIn.rows<Entity & Extra>(specification);
  return inSession(source, rowQueryOf(specification), (session) => entities<Entity & Extra>(session));
}

/** The first matching entity in order, or null. */
export async function findOne<Entity extends ObjectLiteral, Extra = unknown>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>, Extra>,
): Promise<(Entity & NoInfer<Extra>) | null> {
  const standIn = standInOf(source);
  if (standIn) return (await standIn.rows<Entity & Extra>(specification))[0] ?? null;
  return inSession(
    source,
    rowQueryOf(specification),
    async (session) => (await entities<Entity & Extra>(session, 1))[0] ?? null,
  );
}

/** The exact number of matching entities. */
export async function countMatches<Entity extends ObjectLiteral>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>>,
): Promise<number> {
  const standIn = standInOf(source);
  if (standIn) return (await standIn.rows(specification)).length;
  return inSession(source, rowQueryOf(specification), (session) => new Planner(session).count());
}

/** Whether any entity matches. */
export async function hasMatches<Entity extends ObjectLiteral>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>>,
): Promise<boolean> {
  const standIn = standInOf(source);
  if (standIn) return (await standIn.rows(specification)).length > 0;
  return inSession(source, rowQueryOf(specification), async (session) => {
    const { filterClauses, statement } = new Scan(session);
    return (await session.rows(`SELECT 1 AS found ${filterClauses} LIMIT 1`, statement)).length > 0;
  });
}

/** The primary key of every matching entity, in order: a value, or an object for a composite key. */
export async function findIds<Entity extends ObjectLiteral, Id = Entity extends { id: infer Key } ? Key : unknown>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>>,
): Promise<NoInfer<Id>[]> {
  const standIn = standInOf(source);
  if (standIn) return standIn.ids<Id>(specification);
  return inSession(source, rowQueryOf(specification), async (session) => {
    const [scan, reader] = [
      await sortedScan(session),
      idReader(keyColumns(session.source.metadata, session.query.key)),
    ];
    return (await orderedRows(session, scan, reader.select(scan.reach.root))).map((row) => reader.read(row) as Id);
  });
}

/**
 * Some columns of every matching entity and of its to-one relations, in order, as plain objects.
 *
 * @example
 * await findValues(users, spec, ['email', 'department.name']); // [{ email: '…', 'department.name': 'Sales' }, …]
 */
export async function findValues<Entity extends ObjectLiteral, const P extends string>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>>,
  paths: readonly Path<NoInfer<Entity>, P>[],
): Promise<Projection<Entity, P>[]> {
  const standIn = standInOf(source);
  if (standIn) return standIn.values<Projection<Entity, P>>(specification, paths);
  return inSession(source, rowQueryOf(specification), async (session) => {
    const scan = await sortedScan(session);
    const fields = paths.map((path) => {
      const field = resolveField(session.source.metadata, { kind: 'path', path });
      if (hiddenFields(session.query.fieldScopes).hidesOperand(session.source.metadata, field.operand))
        refuse('forbiddenField', { name: path }, { field: path });
      return field.paths[0]!.column && !field.crossesToMany ? field : misconfigured(`"${path}" is not a single column`);
    });
    const values = fields.map((field) => session.dialect.selectColumn(fieldSql(field, scan.reach).sql, field.column!));
    const rows = await orderedRows(session, scan, labelled('c', values));
    return rows.map(
      (row) =>
        Object.fromEntries(
          fields.map((field, index) => [paths[index], propertyValue(row[`c${index}`], field)]),
        ) as Projection<Entity, P>,
    );
  });
}

import { isDeepStrictEqual } from 'node:util';
import { attempt } from '../../helpers/attempt.js';
import { isTied, tiedToNoCaller } from '../../specification/expressions.js';
import type { ListQuery } from '../../specification/list-query.js';
import { printSql } from '../../specification/print.js';
import type { Operand, SqlExpression } from '../../specification/tree.js';
import { DATABASES } from '../../values/database.js';

function expressionsIn(operand: Operand): SqlExpression[] {
  if (operand.kind === 'expression') return [operand.sql];
  if (operand.kind !== 'relevance') return [];
  return operand.searches.flatMap(({ places }) => places.flatMap((place) => expressionsIn(place.operand)));
}

/**
 * The part of an order that depends on who asks: each expression that reads the request or its zone, with its values. A
 * cursor remembers it, since a distance from one place is no position in the order of distances from another.
 */
export function callersPartOfOrder({ sorts, settings }: ListQuery): unknown[] {
  return sorts
    .flatMap(({ operand }) => expressionsIn(operand))
    .flatMap((sql) => {
      let readsZone = false;
      const local = (path: string): string => {
        readsZone = true;
        return `local(${path}, ${settings.timeZone})`;
      };
      const spellingsOf = (written: SqlExpression): unknown[] =>
        DATABASES.map((database) => attempt(() => printSql(written, database, local)));
      const spellings = spellingsOf(sql);
      const readsRequest = isTied(sql) && !isDeepStrictEqual(spellings, spellingsOf(tiedToNoCaller(sql)));
      return readsZone || readsRequest ? spellings : [];
    });
}

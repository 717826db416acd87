import type { EntityMetadata } from 'typeorm';
import type { Hop } from '../../model/entity-path.js';
import { resolveField } from '../../model/field.js';
import { EMPTY_TEXT } from '../../specification/search.js';
import { type Comparison, type Condition, isStoredValue } from '../../specification/tree.js';
import { keyToParent, nextEntity } from '../../sql/table.js';
import { type Column, holdsForeignKey } from '../../typeorm/metadata.js';
import { type Catalog, servesWords } from '../session/catalog.js';
import type { Session } from '../session/session.js';
import { conjunctsOf, placeOf, readsOwnColumns } from './condition-shapes.js';
import { fixedColumns } from './fixed-columns.js';

// Which conditions an index can start from, going by the catalog.

export const ORDERED_INDEX_OPERATORS = new Set(['eq', 'in', 'gt', 'gte', 'lt', 'lte', 'between', 'has', 'hasAny']);
export const TRIGRAM_INDEX_OPERATORS = /^i?(?:contains|startsWith|endsWith|like|eq)$/;

/** A trigram index can look a text up only if it has three letters or digits in a row. */
const THREE_CHARACTERS = /[\p{L}\p{N}]{3}/u;

/** Judges conditions on the listed entity by the indexes that its tables have. */
export class IndexUse {
  /** @param others The conditions that hold beside those that are asked about. They may fix the first columns of an index. */
  constructor(
    private readonly session: Session,
    private readonly catalog: Catalog,
    private readonly others: readonly Condition[],
  ) {}

  /** Whether indexes lead from a condition to the listed rows that pass it, so that no large table is read whole. */
  serves(condition: Condition): boolean {
    if (condition.kind === 'or') return condition.members.every((member) => this.serves(member));
    if ('members' in condition) return condition.members.some((member) => this.serves(member));
    if (condition.kind === 'some' || condition.kind === 'scope') return this.serves(condition.member);
    return condition.kind === 'comparison' && this.servesComparison(condition);
  }

  /**
   * The filters on the listed table that an index serves. It is `undefined` if the whole table would have to be read: there
   * is no such filter, no index starts with a column that a scope fixes, and no builder brings conditions of its own.
   */
  narrowingFilters(): Condition[] | undefined {
    const { source, query } = this.session;
    const { metadata } = source;
    const served = conjunctsOf(this.others).filter((one) => readsOwnColumns(one, metadata) && this.serves(one));
    const scoped = fixedColumns(metadata, [], query);
    const isScopeServed = this.catalog.indexesOf(metadata).some(({ columns }) => scoped.has(columns[0]!));
    return served.length > 0 || isScopeServed || source.builder ? served : undefined;
  }

  /** Whether the children of one parent can be found without reading those of others. */
  findsChildren({ relation }: Hop): boolean {
    return this.findsByAny(nextEntity(relation), keyToParent(relation));
  }

  private servesComparison(comparison: Comparison): boolean {
    const { operand, operator, values, unaccent } = comparison;
    if (operand === EMPTY_TEXT) return true;
    const { catalog } = this;
    const { source, query, dialect } = this.session;
    const field = resolveField(source.metadata, operand);
    const place = isStoredValue(operand) ? placeOf(field) : undefined;
    if (!place || !place.hops.every((hop) => this.leadsBack(hop))) return false;

    const { hops, column } = place;
    const table = hops.at(-1)?.relation.inverseEntityMetadata ?? source.metadata;
    if (hops.length > 0 && catalog.isSmall(table)) return operator !== 'isNull';
    if (ORDERED_INDEX_OPERATORS.has(operator) || operator === 'hasAll')
      return catalog.finds(table, column, 'ordered', fixedColumns(table, hops.length > 0 ? [] : this.others, query));
    if (operator === 'matches') {
      const language = comparison.searchTerms ? dialect.searchLanguage?.(comparison.language) : comparison.language;
      return catalog.indexesOf(table).some((index) => servesWords(index, column, language));
    }
    const hasTrigram = TRIGRAM_INDEX_OPERATORS.test(operator) && !unaccent && THREE_CHARACTERS.test(String(values[0]));
    return hasTrigram && catalog.finds(table, column, 'trigram');
  }

  /** Whether the rows that hold a foreign key can be found quickly from the rows that it refers to. */
  private leadsBack({ relation }: Hop): boolean {
    return !holdsForeignKey(relation) || this.findsByAny(relation.entityMetadata, relation.joinColumns);
  }

  private findsByAny(table: EntityMetadata, columns: readonly Column[]): boolean {
    const { catalog } = this;
    const fixed = fixedColumns(table, [], this.session.query);
    return catalog.isSmall(table) || columns.some((column) => catalog.finds(table, column, 'ordered', fixed));
  }
}

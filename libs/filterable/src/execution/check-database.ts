import type { EntityMetadata } from 'typeorm';
import { misconfigured, type ConfigurationProblems } from '../errors/configuration.error.js';
import { resolveField } from '../model/field.js';
import { dataSourceOf } from '../typeorm/metadata.js';
import { dialectOf } from '../sql/dialects/dialect-of.js';
import { catalogOf } from './session/catalog.js';
import type { ResolvedFilter } from '../template/resolve-filter.js';
import type { ResolvedSearch } from '../template/resolve-search.js';
import type { ResolvedTemplate } from '../template/resolve-template.js';

/** Records what a template declares that its database cannot do. */
export async function checkDatabase(template: ResolvedTemplate, problems: ConfigurationProblems): Promise<void> {
  const dataSource = dataSourceOf(template.metadata);
  const dialect = dialectOf(dataSource);
  // Under `manualInitialization` there is no connection yet, and the first query inspects instead.
  if (dataSource.isInitialized && !dialect.isInspected) await dialect.inspect((sql) => dataSource.query(sql));
  // It only chooses strategies, so a server that keeps its catalog to itself gets the plain ones.
  const catalog = catalogOf(dataSource);
  if (dataSource.isInitialized && !catalog.isRead) await catalog.read().catch(() => undefined);

  const report = (subject: string, lack: string | undefined): void => {
    if (lack) problems.attempt(subject, () => misconfigured(lack));
  };
  if (template.settings.statementTimeout) report('options', dialect.lacks('statementTimeout'));
  if (template.search.some(({ unaccent }) => unaccent)) report('search', dialect.lacks('unaccent'));
  for (const entry of template.search) report(`search "${entry.name}"`, searchLack(entry, template.metadata));
  for (const filter of template.filters.values())
    report(`filter "${filter.name}"`, filterLack(filter, template.metadata));
}

/** Why the database cannot search a place with typos or by its words, if it cannot. */
function searchLack(
  { operand, fuzzy, fullText, language }: ResolvedSearch,
  metadata: EntityMetadata,
): string | undefined {
  const dialect = dialectOf(dataSourceOf(metadata));
  const lacksFuzzy = fuzzy ? dialect.lacks('fuzzy') : undefined;
  if (lacksFuzzy !== undefined || !fullText) return lacksFuzzy;
  const lacksIndex = dialect.lacksIndexForMatches?.(resolveField(metadata, operand).column, 'fullText');
  const lacksLanguage = language === undefined ? undefined : dialect.lacksLanguage?.(language);
  return dialect.lacks('fullText') ?? lacksIndex ?? lacksLanguage;
}

/** Why the database cannot run a filter, if it cannot. */
export function filterLack(
  { field, unaccent, operators, isPlain }: ResolvedFilter,
  metadata: EntityMetadata,
): string | undefined {
  const dialect = dialectOf(dataSourceOf(metadata));
  const offersMatches = isPlain && Object.values(operators).flat().includes('matches');
  const lacksUnaccent = unaccent ? dialect.lacks('unaccent') : undefined;
  return lacksUnaccent ?? (offersMatches ? dialect.lacksIndexForMatches?.(field.column, '"matches"') : undefined);
}

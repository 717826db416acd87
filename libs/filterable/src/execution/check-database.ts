import { misconfigured, type ProblemList } from '../errors/configuration.error.js';
import type { Field } from '../model/field.js';
import { dataSourceOf } from '../model/metadata.js';
import type { Dialect } from '../sql/dialects/dialect.js';
import { dialectOf } from '../sql/dialects/dialect-of.js';
import { fulltextIndexOf } from '../sql/dialects/mysql-text.js';
import { catalogOf } from './plans/catalog.js';
import type { ResolvedTemplate } from '../template/resolve-template.js';

/** Records what a template declares that its database cannot do. */
export async function checkDatabase(template: ResolvedTemplate, problems: ProblemList): Promise<void> {
  const dataSource = dataSourceOf(template.metadata);
  const dialect = dialectOf(dataSource);
  // Under `manualInitialization` there is no connection yet, and the first query inspects instead.
  if (dataSource.isInitialized && !dialect.isInspected) await dialect.inspect((sql) => dataSource.query(sql));
  // It only chooses plans, so a server that keeps its catalog to itself gets the plain ones.
  const catalog = catalogOf(dataSource);
  if (dataSource.isInitialized && !catalog.isRead) await catalog.read().catch(() => undefined);

  const need = (subject: string, feature: Parameters<Dialect['lacks']>[0]): void =>
    problems.attempt(subject, () => {
      const lack = dialect.lacks(feature);
      if (lack) misconfigured(lack);
    });
  if (template.settings.statementTimeout) need('options', 'statementTimeout');
  if (template.search.some(({ unaccent }) => unaccent)) need('search', 'unaccent');
  for (const { name, field, unaccent, operators, isPlain } of template.filters.values()) {
    if (unaccent) need(`filter "${name}"`, 'unaccent');
    const needsIndex = dialect.database === 'mysql' && isPlain && Object.values(operators).flat().includes('matches');
    if (needsIndex) problems.attempt(`filter "${name}"`, () => requireFulltextIndex(field));
  }
}

function requireFulltextIndex({ column }: Field): void {
  if (!fulltextIndexOf(column)) misconfigured('"matches" needs @Index({ fulltext: true }) on this column alone');
}

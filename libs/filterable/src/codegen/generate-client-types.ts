import type { DataSource } from 'typeorm';
import { misconfigured, ConfigurationProblems } from '../errors/configuration.error.js';
import { requireImported } from '../errors/undefined-import.js';
import { unconnectedCopy } from '../typeorm/unconnected.js';
import type { FilterableOptions } from '../nest/module-options.js';
import { guardedFields } from '../schemas/guarded-fields.js';
import type { Template } from '../template/define-template.js';
import { resolveTemplate } from '../template/resolve-template.js';
import { templateType } from './template-type.js';

/** The options of `FilterableModule`, of which `operators`, `parsers` and `scopes` shape the types. */
export interface ClientTypesOptions extends FilterableOptions {
  /** It supplies the entities, and need not be connected. */
  readonly dataSource: DataSource;
}

const HEADER = '// Written by generateClientTypes of nestjs-filterable. Change the templates, not this file.\n';

/**
 * The text of a TypeScript file that imports nothing, and exports a type for each template. A front end gives these
 * to `listClient`, `PageOf` and the rest in place of `typeof userTemplate`. No database is needed.
 *
 * @param templates By the name that each one's type gets.
 * @throws FilterableConfigurationError with every problem of the templates.
 * @example
 * writeFileSync('../web/src/lists.ts', await generateClientTypes({ UserList: userTemplate }, { dataSource }));
 */
export async function generateClientTypes(
  templates: Readonly<Record<string, Template>>,
  options: ClientTypesOptions,
): Promise<string> {
  const { dataSource, scopes } = options;
  const model = dataSource.isInitialized ? dataSource : await unconnectedCopy(dataSource);
  const problems = new ConfigurationProblems();
  const types = problems.collect('template', Object.keys(templates), (name) => {
    // A capital rules out every keyword; the two globals are those that the file itself uses.
    if (!/^(?!(Array|Date)$)[A-Z][\w$]*$/.test(name))
      misconfigured('its key names a type, so write one such as UserList');
    requireImported(templates[name], 'The template');
    const own = new ConfigurationProblems();
    const resolved = resolveTemplate(templates[name]!, model, options, own);
    own.throwIfAny();
    if (resolved.settings.options.protocol?.read)
      misconfigured('its protocol reads another query string than the client writes, so filters would be ignored');
    return `export interface ${name} ${templateType(resolved, guardedFields(resolved.metadata, scopes))}\n`;
  });
  problems.throwIfAny();
  return [HEADER, ...types.values()].join('\n');
}

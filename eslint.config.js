import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

const LIBRARY = 'libs/filterable/src';

/** A folder of the library imports only from those before it. */
const layers = [
  'helpers',
  'errors',
  'values',
  'typeorm',
  'operators',
  'wire',
  'settings',
  'specification',
  'model',
  'request',
  'template',
  'binding',
  'sql',
  'execution',
  'schemas',
  'protocols',
  'nest',
  'codegen',
  'testing',
];

/** So does a subfolder of execution/. The files that lie directly in execution/ come after all of them. */
const executionLayers = [
  'session',
  'sources',
  'loading',
  'strategies',
  'summaries',
  'paging',
  'export',
  'builders',
  'debugging',
];

const laterThan = (layer, all) =>
  all
    .slice(all.indexOf(layer) + 1)
    .map((later) => ({ regex: `^(\\.\\./)+${later}/`, message: `${layer}/ comes before that folder.` }));

function importRule(folder, layer, more = []) {
  const patterns = [...laterThan(layer, layers), ...more];
  if (layer !== 'nest') patterns.push({ group: ['@nestjs/*'], message: 'Only nest/ imports Nest.' });
  if (layer !== 'typeorm') {
    const importNames = ['getMetadataArgsStorage'];
    patterns.push({ regex: '^typeorm$', importNames, message: 'Keep this in typeorm/.' });
    patterns.push({ regex: '^typeorm/', message: 'Keep this in typeorm/.' });
  }
  return { files: [`${LIBRARY}/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

const layerRules = [
  ...layers.map((layer) => importRule(layer, layer)),
  ...executionLayers.map((layer) =>
    importRule(`execution/${layer}`, 'execution', [
      ...laterThan(layer, executionLayers),
      { regex: '^\\.\\./[^/]+$', message: 'The files that lie directly in execution/ come after its subfolders.' },
    ]),
  ),
];

/** Members that TypeORM does not promise to keep. */
const internals = [
  'expressionMap',
  'entityMetadatasMap',
  'databaseConnection',
  'relationCounts',
  'broadcaster',
  'buildMetadatas',
];

const subclassRule = {
  selector: "Identifier[name='childEntityMetadatas']",
  message: 'This also lists subclasses with tables of their own. Use typeorm/inheritance.ts.',
};

const databaseName = 'Literal[value=/^(postgres|mysql|mariadb|sqlite|better-sqlite3)$/]';

/** Finds `database === 'mysql'`, `case 'mysql'`, `['mysql'].includes(database)` and `/mariadb/.test(version)`. */
const databaseNameRule = {
  selector: [
    `BinaryExpression > ${databaseName}`,
    `SwitchCase > ${databaseName}`,
    `MemberExpression > ArrayExpression > ${databaseName}`,
    `CallExpression > ${databaseName}`,
    'Literal[regex.pattern=/postgres|mysql|mariadb|sqlite/i]',
  ].join(', '),
  message: 'Ask what the database can do: add a member to Dialect, or a trait to model/database-traits.ts.',
};

/** A later setting of a rule replaces an earlier one, so each group of files lists all that it may not contain. */
const syntaxRules = [
  { files: ['libs/filterable/src/**'], rules: { 'no-restricted-syntax': ['error', subclassRule, databaseNameRule] } },
  { files: ['libs/filterable/src/sql/dialects/**'], rules: { 'no-restricted-syntax': ['error', subclassRule] } },
  {
    files: ['libs/filterable/src/typeorm/inheritance.ts'],
    rules: { 'no-restricted-syntax': ['error', databaseNameRule] },
  },
];

export default defineConfig(
  { ignores: ['dist', '**/build', 'coverage'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }] },
  },
  {
    files: ['libs/**/*.ts', 'apps/demo/**/*.ts'],
    ignores: ['**/*.spec.ts'],
    extends: [ts.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { project: './tsconfig.json', tsconfigRootDir: import.meta.dirname } },
    rules: {
      // `keyof CustomOperators` is `never` only until an application adds to it.
      '@typescript-eslint/no-redundant-type-constituents': 'off',
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
  ...layerRules,
  {
    files: ['libs/filterable/src/**'],
    ignores: ['libs/filterable/src/typeorm/**'],
    rules: {
      'no-restricted-properties': [
        'error',
        ...internals.map((property) => ({ property, message: 'Keep this in typeorm/.' })),
      ],
    },
  },
  ...syntaxRules,
  {
    files: ['libs/client/src/**'],
    rules: {
      '@typescript-eslint/no-restricted-imports': [
        'error',
        {
          patterns: [
            { regex: '^(?!\\./)', allowTypeImports: true, message: 'The client imports nothing at run time.' },
          ],
        },
      ],
    },
  },
  {
    files: ['**/*.{js,mjs}'],
    languageOptions: { globals: { process: 'readonly', console: 'readonly', URL: 'readonly' } },
  },
  {
    files: ['apps/demo/public/**'],
    languageOptions: {
      globals: Object.fromEntries(
        ['window', 'document', 'location', 'navigator', 'fetch', 'getSelection', 'setTimeout', 'clearTimeout'].map(
          (name) => [name, 'readonly'],
        ),
      ),
    },
  },
  { files: ['test/**'], rules: { '@typescript-eslint/no-explicit-any': 'off' } },
);

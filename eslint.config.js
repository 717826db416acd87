import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

/** A folder of the library imports only from those before it. */
const layers = [
  'errors',
  'values',
  'specification',
  'model',
  'request',
  'template',
  'binding',
  'sql',
  'execution',
  'protocols',
  'nest',
  'codegen',
  'testing',
];

const layerRules = layers.map((layer, index) => ({
  files: [`libs/filterable/src/${layer}/**`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          ...(layer === 'nest' ? [] : [{ group: ['@nestjs/*'], message: 'Only nest/ imports Nest.' }]),
          ...layers.slice(index + 1).map((later) => ({
            regex: `^(\\.\\./)+${later}/`,
            message: `${layer}/ comes before that folder.`,
          })),
        ],
      },
    ],
  },
}));

const subclassRule = {
  selector: "Identifier[name='childEntityMetadatas']",
  message: 'This also lists subclasses with tables of their own. Use model/inheritance.ts.',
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
    files: ['libs/filterable/src/model/inheritance.ts'],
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
    ignores: ['**/typeorm-internals/*'],
    rules: {
      'no-restricted-properties': ['error', { property: 'expressionMap', message: 'Keep this in typeorm-internals/.' }],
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

import { availableParallelism } from 'node:os';

export default {
  roots: ['<rootDir>/libs', '<rootDir>/test'],
  testMatch: ['**/*.spec.ts'],
  // These need servers, a browser or the network; `npm run test:system` and `test:peers` run them.
  testPathIgnorePatterns: ['/test/system/', '/test/peers/'],
  globalSetup: './test/support/global-setup.js',
  globalTeardown: './test/support/global-teardown.js',
  // Set even when it has nothing to do, since any other configuration has Jest compile every file again.
  resolver: '<rootDir>/test/support/resolver.cjs',
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': ['ts-jest', { useESM: true, diagnostics: false, tsconfig: 'test/tsconfig.json' }] },
  moduleNameMapper: {
    '^nestjs-filterable$': '<rootDir>/libs/filterable/src/index.ts',
    '^nestjs-filterable/client$': '<rootDir>/libs/client/src/index.ts',
    '^nestjs-filterable/(codegen|protocols|testing)$': '<rootDir>/libs/filterable/src/$1/index.ts',
    // Fastify's middleware requires an ES module, which Node can do and Jest cannot. Nest's own copy stands in.
    '^path-to-regexp$': '<rootDir>/node_modules/path-to-regexp',
    '^(\\.{1,2}/.*)\\.js$': ['$1.js', '$1.ts'],
  },
  // Each worker has databases of its own. All embedded PostgreSQLs run on one thread, which more would only wait for.
  maxWorkers: Math.min(availableParallelism(), 4),
  // Node never frees the modules of a finished test file, so a worker is replaced when it has grown.
  workerIdleMemoryLimit: '1GB',
  testTimeout: 120_000,
};

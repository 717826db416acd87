import base from '../../jest.config.js';

export default {
  ...base,
  rootDir: '../..',
  roots: ['<rootDir>/test/system'],
  testPathIgnorePatterns: [],
  globalSetup: undefined,
  globalTeardown: undefined,
  // These files share dist/ and a database, so they take turns.
  maxWorkers: 1,
  testTimeout: 900_000,
};

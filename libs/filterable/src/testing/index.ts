import 'reflect-metadata';

export { type MockOptions, type MockRepository, mockRepository } from './mock-repository.js';
export { descriptionFor, normalizedFor, specificationFor, type SpecificationForOptions } from './specification-for.js';
export { type SpecificationSummary, summaryOf } from './summary-of.js';
export { unconnectedDataSource } from './unconnected-data-source.js';

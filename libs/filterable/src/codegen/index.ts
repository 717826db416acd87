import 'reflect-metadata';

export { type ClientTypesOptions, generateClientTypes } from './generate-client-types.js';

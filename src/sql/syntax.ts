export type { Dialect as Syntax } from './dialect.js';

export { databaseTools } from './database-tools.js';
export { runValidated } from './run-validated.js';

export type { ValidatedRun } from '../validated-run.js';
export type { Resumption, ValidatedRunOptions } from './run-validated.js';

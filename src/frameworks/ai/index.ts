export { databaseTools } from './database-tools.js';
export { runValidated } from './run-validated.js';
export { watchTools } from './watch-tools.js';

export type { ValidatedRun } from '../validated-run.js';
export type { ValidatedCall, ValidatedInput } from './run-validated.js';

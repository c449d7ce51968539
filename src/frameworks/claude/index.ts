export { databaseTools } from './database-tools.js';
export { validationHooks } from './sdk-hooks.js';

export type { ValidationHooks, ValidationHooksOptions } from './sdk-hooks.js';

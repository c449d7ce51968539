export { databaseTools } from './database-tools.js';
export { validationMiddleware } from './middleware.js';

export type { ValidationMiddleware } from './middleware.js';

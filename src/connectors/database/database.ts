export type * from '../../engines/database.js';

import type { Engine } from '../engine.js';
import { genericSql } from './rule-sql.js';

export const generic: Engine = {
  name: 'generic',
  syntax: 'generic',
  types: {},
  sql: genericSql,
};

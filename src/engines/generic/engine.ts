import type { Engine } from '../engine.js';
import { genericSql } from './rule-sql.js';
import { genericSyntax } from './syntax.js';

export const generic: Engine = {
  name: 'generic',
  syntax: genericSyntax,
  types: {},
  sql: genericSql,
};

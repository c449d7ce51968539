import type { Engine } from '../engine.js';
import { duckdbAnalysis } from './analysis.js';
import { duckdbConnector } from './connector.js';
import { duckdbDigest } from './digest.js';
import { duckdbSql } from './rule-sql.js';
import { duckdbSyntax } from './syntax.js';
import { duckdbWriter } from './writer.js';

export const duckdb: Engine = {
  name: 'duckdb',
  connector: duckdbConnector,
  syntax: duckdbSyntax,
  types: {
    spellings: { float: 'real' },
    // There is one text type, with no length.
    matches: (want, have) => (want.kind === 'text' ? have.kind === 'text' : undefined),
  },
  sql: duckdbSql,
  analysis: duckdbAnalysis,
  digest: duckdbDigest,
  writer: duckdbWriter,
};

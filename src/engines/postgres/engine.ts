import type { Engine } from '../engine.js';
import { postgresAnalysis } from './analysis.js';
import { postgresConnector, postgresKnex } from './connector.js';
import { postgresDigest } from './digest.js';
import { postgresSql } from './rule-sql.js';
import { postgresSyntax } from './syntax.js';
import { postgresWriter } from './writer.js';

export const postgres: Engine = {
  name: 'postgresql',
  aliases: ['postgres', 'pg'],
  connector: postgresConnector,
  knex: postgresKnex,
  syntax: postgresSyntax,
  types: {},
  sql: postgresSql,
  analysis: postgresAnalysis,
  digest: postgresDigest,
  writer: postgresWriter,
};

import type { Engine } from '../engine.js';
import { engineOverQuery } from './profile-engine.js';
import { ansi } from './profiles/ansi.js';
import { bigquery } from './profiles/bigquery.js';
import { databricks } from './profiles/databricks.js';
import { mysqlRelative } from './profiles/mysql-relatives.js';
import { postgresRelative } from './profiles/postgres-relatives.js';
import { snowflake } from './profiles/snowflake.js';
import { trino } from './profiles/trino.js';

/** The profiles of the generic engine. */
export const warehouses: Engine[] = [
  ...[snowflake, bigquery, databricks, trino, ansi].map(engineOverQuery),
  mysqlRelative('starrocks', 'default_catalog', 9030),
  mysqlRelative('doris', 'internal', 9030),
  mysqlRelative('tidb', 'def', 4000),
  postgresRelative('redshift', 5439),
  postgresRelative('greenplum', 5432),
];

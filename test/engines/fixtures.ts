import { onTestFinished } from 'vitest';
import { throwawayDatabase } from '../support/engines.js';

export const WAIT = { timeoutMs: 50_000 };
export const FEW = { ...WAIT, maxRows: 10 };

export async function databaseForTest(engine, extra) {
  const db = await throwawayDatabase(engine, extra);
  onTestFinished(db.close);
  return db;
}

/** A FROM item with the column i, from 1 to `count`. */
export function series(engine, count) {
  return {
    sqlite: `(WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < ${count}) SELECT i FROM s) s`,
    postgresql: `(SELECT generate_series(1, ${count}) AS i) s`,
    mysql: `(SELECT CAST(seq AS SIGNED) AS i FROM seq_1_to_${count}) s`,
    clickhouse: `(SELECT toInt64(number + 1) AS i FROM system.numbers LIMIT ${count}) s`,
    duckdb: `range(1, ${count} + 1) s(i)`,
  }[engine === 'chdb' ? 'clickhouse' : engine];
}

/** A query that would run for days. */
export const endless = (engine, alias = 'n') => `SELECT sum(i % 7) AS ${alias} FROM ${series(engine, 1e15)}`;

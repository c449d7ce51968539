import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { databaseTools } from 'validation-hook';
import { throwawayDatabase } from '../support/engines.js';
import { timeSideBySide } from './measure.js';
import { peakMemory } from './peak-memory.js';
import { onDatabase, withProject } from './stage.js';

const ROWS = 1_000_000;
const ORDERS = `CREATE TABLE orders AS WITH RECURSIVE s(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM s WHERE id < ${ROWS})
  SELECT id, 'customer ' || id AS customer, id * 0.25 AS amount, '2025-01-15' AS ordered_on FROM s`;

function peakOfTransfer(source, target, rows) {
  const config = { agent: { services: { datasources: { source: source.entry, target: target.entry } } } };
  const input = {
    source_datasource: 'source',
    source_sql: `SELECT * FROM orders WHERE id <= ${rows}`,
    target_datasource: 'target',
    target_table: 'copied',
    mode: 'replace',
  };
  return peakMemory(
    config,
    `const tool = api.databaseTools(project).find(({ name }) => name === 'transfer_query_result');
    const { result, error } = await tool.execute(${JSON.stringify(input)});
    if (result?.deliverable_target.transferred_row_count !== ${rows}) throw new Error(error ?? 'Rows are missing.')`,
  );
}

async function speed(db, project) {
  const tool = databaseTools(project).find(({ name }) => name === 'transfer_query_result');
  const pipe = `psql -X "$0" -c 'COPY (SELECT * FROM ${db.schema}.orders) TO STDOUT' | psql -X "$0" -c 'COPY ${db.schema}.moved FROM STDIN'`;
  const intoEmptyTable = (move) => async () => {
    await db.exec('DROP TABLE IF EXISTS moved; CREATE TABLE moved (LIKE orders)');
    if ((await move()) !== ROWS) throw new Error('Rows are missing.');
  };
  return timeSideBySide({
    ours: intoEmptyTable(async () => {
      const { result } = await tool.execute({
        source_sql: 'SELECT * FROM orders',
        target_table: 'moved',
        mode: 'append',
      });
      return result?.deliverable_target.transferred_row_count;
    }),
    baseline: intoEmptyTable(async () => {
      const { stdout } = await promisify(execFile)('sh', ['-c', pipe, db.entry.uri]);
      return Number(stdout.replace('COPY', ''));
    }),
  });
}

async function* measure(postgres) {
  const sqlite = await throwawayDatabase('sqlite');
  try {
    for (const db of [postgres, sqlite]) await db.exec(ORDERS);
    const times = await withProject(postgres, {}, (project) => speed(postgres, project));
    yield { name: 'A transfer of 1,000,000 rows within PostgreSQL, against COPY piped by psql', ...times, atMost: 2 };
    for (const [route, source, target] of [
      ['PostgreSQL to SQLite', postgres, sqlite],
      ['SQLite to PostgreSQL', sqlite, postgres],
    ]) {
      const [ours, baseline] = [ROWS, ROWS / 10].map((rows) => peakOfTransfer(source, target, rows));
      const name = `Peak memory of a transfer from ${route}, 1,000,000 rows against 100,000`;
      yield { name, ours, baseline, unit: 'MiB', atMost: 1.25 };
    }
  } finally {
    await sqlite.close();
  }
}

export default () => onDatabase('postgresql', 'Transfers', measure);

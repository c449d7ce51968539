import { execFileSync } from 'node:child_process';
import { throwawayDatabase } from '../support/engines.js';
import { median } from './measure.js';

const built = (path) => new URL(`../../dist/${path}`, import.meta.url).href;

/** The peak resident MiB of a fresh Node process that makes one transfer. */
function peakMemory(source, target, rows) {
  const config = { agent: { services: { datasources: { source: source.entry, target: target.entry } } } };
  const input = {
    source_datasource: 'source',
    source_sql: `SELECT * FROM orders WHERE id <= ${rows}`,
    target_datasource: 'target',
    target_table: 'copied',
    mode: 'replace',
  };
  const program = `import { openProject, databaseTools } from '${built('index.js')}';
    const project = await openProject({ config: ${JSON.stringify(config)} });
    const tool = databaseTools(project).find(({ name }) => name === 'transfer_query_result');
    const { result, error } = await tool.execute(${JSON.stringify(input)});
    await project.close();
    if (result?.deliverable_target.transferred_row_count !== ${rows}) throw new Error(error ?? 'Rows are missing.');
    console.log(process.resourceUsage().maxRSS / 1024);`;
  return Number(execFileSync(process.execPath, ['--input-type=module', '--eval', program], { encoding: 'utf8' }));
}

export default async function* bench() {
  const postgres = await throwawayDatabase('postgresql').catch(() => undefined);
  if (!postgres) return yield { name: 'Memory of a transfer', skipped: 'no PostgreSQL server' };
  const sqlite = await throwawayDatabase('sqlite');
  try {
    const create = `CREATE TABLE orders AS WITH RECURSIVE s(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM s WHERE id < 1000000)
      SELECT id, 'customer ' || id AS customer, id * 0.25 AS amount, '2025-01-15' AS ordered_on FROM s`;
    for (const db of [postgres, sqlite]) await db.exec(create);
    for (const [route, source, target] of [
      ['PostgreSQL to SQLite', postgres, sqlite],
      ['SQLite to PostgreSQL', sqlite, postgres],
    ]) {
      const peak = (rows) => median([1, 2, 3].map(() => peakMemory(source, target, rows)));
      const name = `Peak memory of a transfer from ${route}, 1,000,000 rows against 100,000`;
      yield { name, baseline: peak(100_000), ours: peak(1_000_000), unit: 'MiB', atMost: 1.25 };
    }
  } finally {
    await Promise.all([postgres.close(), sqlite.close()]);
  }
}

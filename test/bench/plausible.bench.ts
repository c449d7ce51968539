import { tmpdir } from 'node:os';
import { openProject, ValidationHook } from '../../dist/index.js';
import { throwawayDatabase } from '../support/engines.js';
import { probeServices } from '../support/find-services.js';
import { median } from './measure.js';

const ROWS = Number(process.env.BENCH_ROWS ?? 1_000_000);
const JOIN = "FROM orders o JOIN customers c ON c.id = o.customer_id WHERE o.status = 'paid'";
const QUERIES = {
  'a table of joined rows': `SELECT o.id, o.amount, o.status, c.name, c.region ${JOIN}`,
  'sums over the join': `SELECT c.region, COUNT(*) AS orders, SUM(o.amount) AS revenue ${JOIN} GROUP BY c.region`,
};

// No keys are declared, so that every question goes to the rows.
function fill({ engine, exec }) {
  const series = (rows) =>
    engine === 'sqlite'
      ? `(WITH RECURSIVE s (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM s WHERE n < ${rows}) SELECT n FROM s)`
      : `generate_series(1, ${rows}) s (n)`;
  return exec(`
    CREATE TABLE customers AS SELECT n AS id, 'customer ' || n AS name, 'region ' || (n % 20) AS region FROM ${series(ROWS / 20)};
    CREATE TABLE orders AS SELECT n AS id, n * 7 % ${ROWS / 20} + 1 AS customer_id, n % 500 AS amount,
      CASE n % 10 WHEN 0 THEN 'open' ELSE 'paid' END AS status FROM ${series(ROWS)};
    ANALYZE customers; ANALYZE orders`);
}

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function validate(project, sql, rules) {
  const hook = new ValidationHook({ project, rules });
  hook.onToolEnd({ tool: 'run_sql', input: { sql }, result: 'ok' });
  const unsound = (await hook.onEnd()).checks.find(({ source, status }) => source === 'rules' && status !== 'passed');
  if (unsound) throw new Error(`${unsound.name}: ${unsound.message}`);
}

export default async function* plausible() {
  const { missing } = await probeServices();
  for (const engine of ['sqlite', 'postgresql', 'duckdb']) {
    if (engine === 'postgresql' && missing.includes('postgres')) {
      yield { name: 'plausible on postgresql', skipped: 'no server' };
      continue;
    }
    const store = await throwawayDatabase(engine);
    const agent = {
      services: { datasources: { warehouse: store.entry } },
      validation: { tools: { run_sql: { sql: 'sql' } } },
    };
    const project = await openProject({ config: { agent: { ...agent, skills: { directories: [] } } }, home: tmpdir() });
    try {
      await fill(store);
      for (const [name, query] of Object.entries(QUERIES)) {
        const sql = `CREATE TABLE built AS ${query}`;
        const [builds, signals] = [[], []];
        for (let round = 0; round < 3; round++) {
          await store.exec('DROP TABLE IF EXISTS built');
          builds.push(await timed(() => store.exec(sql)));
          await validate(project, sql, []);
          const without = await timed(() => validate(project, sql, []));
          signals.push((await timed(() => validate(project, sql, [{ type: 'plausible' }]))) - without);
        }
        yield { name: `plausible on ${engine}: ${name}`, ours: median(signals), baseline: median(builds), atMost: 2 };
      }
    } finally {
      await project.close().finally(store.close);
    }
  }
}

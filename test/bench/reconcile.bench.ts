import pg from 'pg';
import { openProject, ValidationHook } from 'validation-hook';
import { throwawayDatabase } from '../support/engines.js';
import { timeSideBySide } from './measure.js';

const ROWS = Number(process.env.BENCH_ROWS ?? 1_000_000);
const name = `reconcile of two PostgreSQL tables of ${ROWS.toLocaleString('en-US')} rows, against a hand-written MD5 sum of each`;

export default async function* bench() {
  const store = await throwawayDatabase('postgresql').catch(() => undefined);
  if (!store) return yield { name, skipped: 'no PostgreSQL server' };
  const client = new pg.Client(store.entry.uri);
  const config = { agent: { services: { datasources: { warehouse: store.entry } }, skills: { directories: [] } } };
  const project = await openProject({ config, rules: [{ type: 'reconcile', source: 'orders' }] });
  try {
    await client.connect();
    await store.exec(`CREATE UNLOGGED TABLE orders AS SELECT n AS id, 'customer ' || n % 5000 AS customer,
        (n * 0.25)::numeric(12,2) AS amount, n % 2 = 0 AS paid, date '2025-01-01' + n % 365 AS day,
        timestamp '2025-01-01' + n * interval '1 second' AS seen FROM generate_series(1, ${ROWS}) n;
      CREATE UNLOGGED TABLE copied AS TABLE orders`);
    await store.exec('VACUUM ANALYZE orders, copied');
    const hash = (table) =>
      client.query(
        `SELECT count(*), sum(('x' || left(md5(t::text), 16))::bit(64)::bigint) FROM ${store.schema}.${table} t`,
      );
    const times = await timeSideBySide(
      {
        baseline: async () => [await hash('orders'), await hash('copied')],
        async ours() {
          const hook = new ValidationHook({ project });
          hook.addTargets([{ type: 'table', table: 'copied' }]);
          const { checks } = await hook.onEnd();
          if (checks.find((check) => check.name === 'reconcile')?.status !== 'passed')
            throw new Error('The copy did not pass.');
        },
      },
      { rounds: 3 },
    );
    yield { name, ...times, atMost: 1.5 };
  } finally {
    await Promise.all([client.end(), project.close()]);
    await store.close();
  }
}

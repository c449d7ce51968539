import { execFileSync } from 'node:child_process';
import { tmpdir } from 'node:os';
import { clickhouseCluster, hasClickhouse } from '../support/clickhouse-cluster.js';
import { timeSideBySide } from './measure.js';
import { RULES } from './order-rules.js';

const PACKAGE = new URL('../../dist/index.js', import.meta.url).href;
const ROWS = Number(process.env.BENCH_ROWS ?? 100_000_000);

/** Each column's type, and its value in row `n`. Half of them may be NULL. */
const ORDERS = {
  id: ['Int32', 'n'],
  customer_id: ['Nullable(Int32)', 'n % 5000'],
  quantity: ['Int32', 'n % 9'],
  price: ['Int32', 'n % 500 + 2'],
  amount: ['Nullable(Int32)', '(n % 9) * (n % 500 + 2)'],
  discount: ['Nullable(Int32)', 'n % 3'],
  status: ['String', "n % 2 ? 'open' : 'paid'"],
  region: ['Nullable(String)', "n % 3 ? 'EU' : 'US'"],
};

async function fill({ nodes }, table, rows) {
  const columns = Object.entries(ORDERS);
  await Promise.all(
    nodes.map(async (node, at) => {
      await node.sql(
        `CREATE TABLE ${table}_local (${columns.map(([name, [type]]) => `${name} ${type}`)}) ENGINE = MergeTree ORDER BY id`,
      );
      // A merge would run beside one of the timed scans.
      await node.sql('SYSTEM STOP MERGES');
      const numbers = `SELECT number + ${(at * rows) / 2} AS n FROM system.numbers LIMIT ${rows / 2}`;
      await node.sql(
        `INSERT INTO ${table}_local SELECT ${columns.map(([, [type, value]]) => `CAST(${value} AS ${type})`)} FROM (${numbers})`,
      );
    }),
  );
  await nodes[0].sql(`CREATE TABLE ${table} AS ${table}_local ENGINE = Distributed(two, default, ${table}_local)`);
}

/** It also runs as the text of a program, so it uses nothing but its arguments. */
async function validate({ openProject, ValidationHook }, options, rules, table) {
  const project = await openProject(options);
  const hook = new ValidationHook({ project, rules });
  hook.onToolEnd({ tool: 'write', input: {}, result: { deliverable_target: { type: 'table', table } } });
  const { checks, status } = await hook.onEnd().finally(() => project.close());
  if (status !== 'passed' || checks.length <= rules.length) throw new Error(JSON.stringify(checks));
}

export default async function* () {
  const name = `${RULES.length} rules, ${ROWS.toLocaleString('en-US')} rows on two ClickHouse shards`;
  if (!hasClickhouse()) return yield { name, skipped: 'run .ci/clickhouse install' };
  const cluster = await clickhouseCluster();
  try {
    const [first] = cluster.nodes;
    await fill(cluster, 'orders', ROWS);
    await fill(cluster, 'few', 10_000);
    const datasources = { warehouse: { type: 'clickhouse', uri: `http://127.0.0.1:${first.port}` } };
    const config = {
      agent: { services: { datasources }, skills: { directories: [] }, validation: { query_timeout_seconds: 600 } },
    };
    const given = [{ config, home: tmpdir() }, RULES.map(([rule]) => rule)];
    // Debian's server has no NOT BETWEEN.
    const conditions = RULES.map(([, sql]) => sql.replace(/(\w+) NOT BETWEEN (\d+) AND (\d+)/, '($1 < $2 OR $1 > $3)'));
    const api = await import(PACKAGE);
    const { ours, counters, joined } = await timeSideBySide(
      {
        ours: () => validate(api, ...given, 'orders'),
        counters: () => first.sql(`SELECT ${conditions.map((sql) => `countIf(${sql})`)} FROM orders`),
        joined: () => first.sql(`SELECT count() FROM orders WHERE ${conditions.join(' OR ')}`),
      },
      { rounds: 3, warmUps: 0 },
    );
    yield {
      name: `${name}, against the faster hand-written scan`,
      ours,
      baseline: Math.min(counters, joined),
      atMost: 1.2,
    };

    const peak = (table) => {
      const program = `const __name = (f) => f; await (${validate})(await import('${PACKAGE}'), ...${JSON.stringify([...given, table])});
        console.log(process.resourceUsage().maxRSS / 1024);`;
      return Number(execFileSync(process.execPath, ['--input-type=module', '-e', program]));
    };
    yield {
      name: `${name}: our peak memory, against 10,000 rows`,
      ours: peak('orders'),
      baseline: peak('few'),
      unit: 'MiB',
      atMost: 1.2,
    };
  } finally {
    await cluster.stop();
  }
}

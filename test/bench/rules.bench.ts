import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import pg from 'pg';
import { openProject, ValidationHook } from 'validation-hook';
import { timeSideBySide } from './measure.js';
import { RULES } from './order-rules.js';
import { peakMemory } from './peak-memory.js';
import { onDatabase } from './stage.js';

const SKILLS = 4;

/** Each column's declaration, and its value in row `n`. */
const ORDERS = {
  'id integer': 'n',
  'customer_id integer': 'n % 5000',
  'quantity integer': 'n % 9',
  'price integer': 'n % 500 + 2',
  'amount integer': '(n % 9) * (n % 500 + 2)',
  'discount integer': 'n % 3',
  'status text': "CASE n % 2 WHEN 0 THEN 'open' ELSE 'paid' END",
  'region text': "CASE n % 3 WHEN 0 THEN 'EU' ELSE 'US' END",
};
const NARROW = { 'id integer': 'n', 'amount integer': 'n % 2' };

async function fill(store, table, columns, rows) {
  const definition = `TABLE ${table} (${Object.keys(columns)})`;
  const insert = `INSERT INTO ${table} SELECT ${Object.values(columns)}`;
  if (store.engine === 'postgresql') {
    await store.exec(`CREATE UNLOGGED ${definition}; ${insert} FROM generate_series(1, ${rows}) n`);
    return store.exec(`VACUUM ANALYZE ${table}`);
  }
  if (store.engine === 'duckdb') return store.exec(`CREATE ${definition}; ${insert} FROM range(1, ${rows + 1}) t (n)`);
  const series = `WITH RECURSIVE series (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM series WHERE n < ${rows})`;
  return store.exec(`CREATE ${definition}; ${series} ${insert} FROM series`);
}

async function bareDriver({ engine, path, entry }) {
  if (engine === 'sqlite') {
    const connection = new Sqlite(path, { readonly: true });
    return { query: (sql) => connection.prepare(sql).all(), close: () => connection.close() };
  }
  const client = new pg.Client(entry.uri);
  await client.connect();
  await client.query(`SET search_path = ${entry.schema}`);
  return { query: (sql) => client.query(sql), close: () => client.end() };
}

const configFor = (store, validation = {}) => ({
  agent: { services: { datasources: { warehouse: store.entry } }, validation },
});

function writeSkills(folder) {
  for (let skill = 0; skill < SKILLS; skill++) {
    const name = `orders-${skill}`;
    const rules = RULES.filter((_, index) => index % SKILLS === skill).map(([rule]) => rule);
    const frontMatter = { name, description: name, kind: 'validator', mode: 'rules', severity: 'blocking', rules };
    mkdirSync(join(folder, '.datus/skills', name), { recursive: true });
    writeFileSync(join(folder, '.datus/skills', name, 'SKILL.md'), `---\n${JSON.stringify(frontMatter)}\n---\n`);
  }
}

async function* speed(store, folder) {
  await fill(store, 'orders', ORDERS, 1_000_000);
  const project = await openProject({ config: configFor(store), cwd: folder, home: folder });
  const driver = await bareDriver(store);
  const conditions = RULES.map(([, condition]) => condition);
  try {
    const { ours, counters, joined } = await timeSideBySide(
      {
        async ours() {
          const hook = new ValidationHook({ project });
          hook.onToolEnd({
            tool: 'write',
            input: {},
            result: { deliverable_target: { type: 'table', table: 'orders' } },
          });
          const { checks } = await hook.onEnd();
          const passed = checks.filter(
            ({ source, status }) => source.startsWith('skill:orders') && status === 'passed',
          );
          if (passed.length !== RULES.length) throw new Error(`Not every rule passed: ${JSON.stringify(checks)}`);
        },
        counters: () => driver.query(`SELECT ${conditions.map((sql) => `COUNT(*) FILTER (WHERE ${sql})`)} FROM orders`),
        joined: () => driver.query(`SELECT COUNT(*) FROM orders WHERE ${conditions.join(' OR ')}`),
      },
      { rounds: 15 },
    );
    const name = `${RULES.length} rules of ${SKILLS} skills, 1,000,000 rows, ${store.engine}`;
    yield {
      name: `${name}, against the faster hand-written scan`,
      ours,
      baseline: Math.min(counters, joined),
      atMost: 1.2,
    };
  } finally {
    await driver.close();
    await project.close();
  }
}

// Half of the rows fail, so that fetching more than a sample would show.
const FAILING_RULES = [
  { type: 'range', column: 'amount', min: 1 },
  { type: 'unique', column: 'amount', filter: 'id % 10 = 0' },
  { type: 'sql', sql: 'SELECT * FROM {{ table }} WHERE amount = 0' },
];

function peakOfRules(store, table) {
  const config = configFor(store, { rules: FAILING_RULES, query_timeout_seconds: 600 });
  return peakMemory(
    config,
    `const hook = new api.ValidationHook({ project });
    hook.onToolEnd({ tool: 'write', input: {}, result: { deliverable_target: { type: 'table', table: '${table}' } } });
    const { checks } = await hook.onEnd();
    if (checks.filter((check) => check.observed?.sample).length !== ${FAILING_RULES.length}) throw new Error(JSON.stringify(checks))`,
  );
}

async function* memory(store) {
  await fill(store, 'small', NARROW, 1_000_000);
  await fill(store, 'large', NARROW, 10_000_000);
  const [ours, baseline] = ['large', 'small'].map((table) => peakOfRules(store, table));
  const name = `Peak memory of rules on 10,000,000 rows against 1,000,000, ${store.engine}`;
  yield { name, ours, baseline, unit: 'MiB', atMost: 1.1 };
}

export default async function* rulesBench() {
  const folder = mkdtempSync(join(tmpdir(), 'validation-hook-'));
  try {
    writeSkills(folder);
    for (const engine of ['postgresql', 'sqlite', 'duckdb'])
      yield* onDatabase(engine, `Data rules on ${engine}`, async function* (store) {
        if (engine !== 'duckdb') yield* speed(store, folder);
        yield* memory(store);
      });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

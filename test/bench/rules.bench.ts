import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import pg from 'pg';
import { throwawayDatabase } from '../support/engines.js';
import { median, timeSideBySide } from './measure.js';
import { RULES } from './order-rules.js';

const PACKAGE = new URL('../../dist/index.js', import.meta.url).href;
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

async function* speed(store, folder, fasterBy) {
  const { openProject, ValidationHook } = await import(PACKAGE);
  await fill(store, 'orders', ORDERS, 1_000_000);
  const project = await openProject({ config: configFor(store), cwd: folder, home: folder });
  const driver = await bareDriver(store);
  const conditions = RULES.map(([, condition]) => condition);
  try {
    const { ours, each, counters, joined } = await timeSideBySide(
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
        async each() {
          for (const condition of conditions) await driver.query(`SELECT COUNT(*) FROM orders WHERE ${condition}`);
        },
        counters: () => driver.query(`SELECT ${conditions.map((sql) => `COUNT(*) FILTER (WHERE ${sql})`)} FROM orders`),
        joined: () => driver.query(`SELECT COUNT(*) FROM orders WHERE ${conditions.join(' OR ')}`),
      },
      { rounds: 15 },
    );
    const name = `${RULES.length} rules of ${SKILLS} skills, 1,000,000 rows, ${store.engine}`;
    yield { name: `${name}, against one query a rule`, ours, baseline: each, fasterBy };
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

function peakMegabytes(store, table) {
  const config = configFor(store, { rules: FAILING_RULES, query_timeout_seconds: 600 });
  const program = `
    import { openProject, ValidationHook } from ${JSON.stringify(PACKAGE)};
    const project = await openProject({ config: ${JSON.stringify(config)}, home: process.cwd() });
    const hook = new ValidationHook({ project });
    hook.onToolEnd({ tool: 'write', input: {}, result: { deliverable_target: { type: 'table', table: '${table}' } } });
    const { checks } = await hook.onEnd();
    await project.close();
    if (checks.filter((check) => check.observed?.sample).length !== ${FAILING_RULES.length}) throw new Error(JSON.stringify(checks));
    console.log(process.resourceUsage().maxRSS / 1024);`;
  // Linux hands a parent's peak on to a child that it starts directly, so a shell stands between them.
  const command = ['-c', '"$0" --input-type=module; exit $?', process.execPath];
  return Number(execFileSync('sh', command, { input: program, cwd: tmpdir(), encoding: 'utf8' }));
}

async function* memory(store) {
  await fill(store, 'small', NARROW, 1_000_000);
  await fill(store, 'large', NARROW, 10_000_000);
  const [ours, baseline] = ['large', 'small'].map((table) => median([1, 2, 3].map(() => peakMegabytes(store, table))));
  const name = `Peak memory of the Node process, 10,000,000 rows against 1,000,000, ${store.engine}`;
  yield { name, ours, baseline, unit: 'MB', atMost: 1.1 };
}

export default async function* rulesBench() {
  const folder = mkdtempSync(join(tmpdir(), 'validation-hook-'));
  try {
    writeSkills(folder);
    for (const [engine, fasterBy] of [
      ['postgresql', 6],
      ['sqlite', 2],
    ]) {
      const store = await throwawayDatabase(engine).catch((error) => {
        if (error.code !== 'ECONNREFUSED') throw error;
      });
      if (!store) {
        yield { name: `Data rules on ${engine}`, skipped: 'no server' };
        continue;
      }
      try {
        yield* speed(store, folder, fasterBy);
        yield* memory(store);
      } finally {
        await store.close();
      }
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

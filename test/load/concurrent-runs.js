// Many runs on one project, in a process of its own that must end by itself. Arguments: a PostgreSQL entry as JSON.
import assert from 'node:assert/strict';
import { getEventListeners } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import pg from 'pg';
import { openProject, ValidationHook } from 'validation-hook';

const [RUNS, POOL_SIZE] = [200, 3];
const entry = JSON.parse(process.argv[2]);
const folder = mkdtempSync(join(tmpdir(), 'validation-hook-load-'));
process.on('warning', (warning) => assert.fail(warning));

new Sqlite(join(folder, 'local.db')).exec('CREATE TABLE notes AS SELECT 1 AS id').close();
const admin = new pg.Client(entry.uri);
await admin.connect();
await admin.query(`SET search_path = ${entry.schema}`);
const isBad = (run) => run % 4 === 0;
const runs = Array.from({ length: RUNS }, (_, run) => run);
await admin.query(
  runs.map((run) => `CREATE TABLE t${run} AS SELECT ${isBad(run) ? 'NULL::int' : run} AS id;`).join(''),
);

// The project's connections carry the schema's name as their application name.
const seen = new Set();
async function connections() {
  const sql =
    'SELECT pid FROM pg_stat_activity WHERE pid <> pg_backend_pid() AND (application_name = $1 OR pid = ANY($2))';
  const { rows } = await admin.query(sql, [entry.schema, [...seen]]);
  for (const { pid } of rows) seen.add(pid);
  return rows.length;
}
const resources = () => process.getActiveResourcesInfo().sort();
const children = () => readFileSync(`/proc/self/task/${process.pid}/children`, 'utf8').trim();
// Node opens these two pipes at first use, which is no leak.
for (const stream of [process.stdout, process.stderr]) stream.write('');
await sleep(50);
const before = { resources: resources(), exitListeners: process.listenerCount('exit') };

process.env.PGAPPNAME = entry.schema;
const datasources = {
  pg: { ...entry, pool_size: POOL_SIZE, default: true },
  local: { type: 'sqlite', uri: './local.db' },
};
const rules = [
  { type: 'not_null', column: 'id' },
  { type: 'unique', column: 'id' },
  { type: 'regex', pattern: '^(do|ne)+$' },
];
const config = { agent: { services: { datasources }, validation: { rules, max_retries: 2 } } };
const project = await openProject({ config, cwd: folder, home: folder });
const { signal } = new AbortController();

async function run(number) {
  const hook = new ValidationHook({ project });
  const targets = [
    { type: 'table', table: `t${number}` },
    { type: 'table', table: 'notes', datasource: 'local' },
  ];
  const outcome = await hook.run('Load', () => (hook.addTargets(targets), 'done'), { signal });
  assert.deepEqual(outcome.validationReport.targets, targets);
  assert.deepEqual([outcome.stopReason, outcome.attempts], isBad(number) ? ['exhausted', 2] : ['passed', 1]);
}

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

await Promise.all(runs.map(run));
const together = await timed(() => Promise.all(runs.map(run)));
const oneByOne = await timed(() => runs.reduce((last, number) => last.then(() => run(number)), Promise.resolve()));
const opened = await connections();
assert.ok(opened > 0 && opened <= POOL_SIZE, `${opened} connections were open`);
await project.close();

assert.equal(getEventListeners(signal, 'abort').length, 0);
if (process.platform === 'linux') assert.equal(children(), '');
for (let tries = 0; (await connections()) > 0; await sleep(20)) assert.ok(++tries < 250, 'A connection was left open');
await sleep(50);
assert.deepEqual({ resources: resources(), exitListeners: process.listenerCount('exit') }, before);

await admin.end();
rmSync(folder, { recursive: true });
console.log(JSON.stringify({ together, oneByOne }));

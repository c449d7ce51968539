import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openProject, ValidationHook } from 'validation-hook';
import { throwawayDatabase } from '../support/engines.js';
import { median, timeSideBySide } from './measure.js';

const SERIES = {
  postgresql: (count) => `generate_series(1, ${count}) AS s (n)`,
  duckdb: (count) => `generate_series(1, ${count}) AS s (n)`,
  mysql: (count) => `(SELECT seq AS n FROM seq_1_to_${count}) s`,
  sqlite: (count) =>
    `(WITH RECURSIVE s (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM s WHERE n < ${count}) SELECT n FROM s)`,
};

const count = (number) => number.toLocaleString('en-US');
const sizeOf = (tables, rows) => `${tables === 1 ? 'one table' : `${count(tables)} tables`} of ${count(rows)} rows`;

/** Runs `measure` on a watched database of `tables` tables. */
async function* onDatabase(engine, { tables, rows, rules = [{ type: 'no_damage' }] }, measure) {
  const db = await throwawayDatabase(engine).catch(() => undefined);
  if (!db) return yield { name: `Watching ${sizeOf(tables, rows)} on ${engine}`, skipped: 'no server' };
  const cwd = mkdtempSync(join(tmpdir(), 'validation-hook-bench-'));
  const validation = { watch: { tables: `${db.schema}.*` }, rules };
  const config = { agent: { services: { datasources: { warehouse: db.entry } }, validation } };
  const project = await openProject({ config, cwd, home: cwd });
  try {
    const names = Array.from({ length: tables }, (_, index) => `t${index}`);
    const select = `SELECT n AS id, concat('customer ', n % 997) AS customer, n % 500 * 1.25 AS amount, n % 7 AS kind FROM ${SERIES[engine](rows)}`;
    const create = (name) => `CREATE ${engine === 'postgresql' ? 'UNLOGGED' : ''} TABLE ${name} AS ${select};`;
    for (let at = 0; at < tables; at += 100)
      await db.exec(
        names
          .slice(at, at + 100)
          .map(create)
          .join(''),
      );
    await db.exec(`CREATE TABLE ticks (n integer)`);
    // Autovacuum would otherwise write in the middle of a measurement.
    if (engine === 'postgresql') for (const name of names) await db.exec(`VACUUM ANALYZE ${name}`);
    yield* measure({ db, project, names, tick: () => db.exec('INSERT INTO ticks VALUES (1)') });
  } finally {
    await project.close();
    await db.close();
    rmSync(cwd, { recursive: true, force: true });
  }
}

async function watchedRun(project, work, changes) {
  const { success, validationReport } = await new ValidationHook({ project }).run('Work.', work);
  const { checks } = validationReport;
  if (!success || validationReport.changes.length !== changes || checks.some(({ status }) => status === 'error'))
    throw new Error(`The run was not seen as it was: ${JSON.stringify(validationReport)}`);
}

const againstHashing = (tables, rows, options) =>
  onDatabase('postgresql', { tables, rows }, async function* ({ db, project, names, tick }) {
    const hashRows = () =>
      db.exec(
        names
          .map((name) => `SELECT count(*), sum(('x' || left(md5(t::text), 8))::bit(32)::int) FROM ${name} t;`)
          .join(''),
      );
    const { fresh, idle, hashing } = await timeSideBySide(
      {
        // The write keeps the last snapshot from being used again.
        fresh: () => tick().then(() => new ValidationHook({ project }).onStart()),
        idle: () => watchedRun(project, () => {}, 0),
        hashing: hashRows,
      },
      options,
    );
    const size = `${sizeOf(tables, rows)} on PostgreSQL`;
    // With few rows the cost is the catalog's, which hashing does not read.
    const goal = rows > 100 ? { fasterBy: 3 } : { atMost: 3 };
    yield { name: `A fresh snapshot of ${size}, against an MD5 of each row`, ours: fresh, baseline: hashing, ...goal };
    yield {
      name: `A run that writes nothing to ${size}, against hashing twice`,
      ours: idle,
      baseline: 2 * hashing,
      fasterBy: 20,
    };
  });

const smallTables = (engine) =>
  onDatabase(engine, { tables: 200, rows: 100 }, async function* ({ project, tick }) {
    const { run, writes } = await timeSideBySide({
      run: () => tick().then(() => watchedRun(project, tick, 1)),
      writes: () => tick().then(tick),
    });
    yield {
      name: `What watching ${sizeOf(200, 100)} on ${engine} adds to a run that writes`,
      ours: run - writes,
      baseline: 500,
      atMost: 1,
    };
  });

const secondValidation = () =>
  onDatabase(
    'postgresql',
    { tables: 30, rows: 100_000, rules: [{ type: 'unique', column: 'id' }] },
    async function* ({ db, project, names }) {
      const times = { first: [], second: [] };
      const touch = (name) => db.exec(`UPDATE ${name} SET kind = kind + 1 WHERE id = 1`);
      for (let round = 0; round < 3; round++) {
        const hook = new ValidationHook({ project });
        await hook.onStart();
        for (const [which, changed] of Object.entries({ first: names, second: names.slice(0, 1) })) {
          for (const name of changed) await touch(name);
          const start = performance.now();
          const { checks } = await hook.onEnd();
          times[which].push(performance.now() - start);
          const ran = checks.filter(
            ({ name, status, reused }) => name === 'unique_id' && status === 'passed' && !reused,
          );
          if (ran.length !== changed.length) throw new Error(`The rule ran on ${ran.length} tables.`);
        }
      }
      const name = `A second validation of unique on ${sizeOf(30, 100_000)}, after one changed, against the first`;
      yield { name, ours: median(times.second), baseline: median(times.first), fasterBy: 3 };
    },
  );

export default async function* bench() {
  yield* againstHashing(200, 100);
  yield* againstHashing(2000, 100, { rounds: 3 });
  yield* againstHashing(1, 1_000_000, { rounds: 3 });
  yield* againstHashing(1, 10_000_000, { rounds: 1, warmUps: 0 });
  yield* secondValidation();
  for (const engine of Object.keys(SERIES)) yield* smallTables(engine);
}

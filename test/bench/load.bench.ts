import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { openProject, ValidationHook } from 'validation-hook';
import { OVERSIZED, validateInput } from '../load/oversized.js';
import { runLoadScript } from '../load/run-script.js';
import { delivery, table } from '../support/deliveries.js';
import { throwawayDatabase } from '../support/engines.js';
import { modelServer, verdictText } from '../support/model-server.js';
import { noBundledModel, skill } from '../support/skill-files.js';
import { writeFiles } from '../support/write-files.js';
import { timeSideBySide } from './measure.js';

async function validate(project, tables) {
  const hook = new ValidationHook({ project });
  for (const name of tables) hook.onToolEnd(delivery(table(name)));
  const report = await hook.onEnd();
  assert.deepEqual([report.status, report.targets.length], ['passed', tables.length]);
  return report;
}

async function* onPostgres() {
  const name = '200 runs at once on a pool of 3 connections, against the same runs one by one';
  const db = await throwawayDatabase('postgresql').catch(() => undefined);
  if (!db) return yield { name, skipped: 'no PostgreSQL server' };
  try {
    const { together, oneByOne } = await runLoadScript('concurrent-runs.js', db.entry);
    yield { name, ours: together, baseline: oneByOne, atMost: 1 };
    await db.exec('CREATE TABLE t AS SELECT 1 AS id');
    const { early, late } = await runLoadScript('many-runs.js', db.entry);
    yield {
      name: 'Heap after 5,000 more runs, against a warm-up of 2,000',
      ours: late,
      baseline: early,
      unit: 'MiB',
      atMost: 1.05,
    };
  } finally {
    await db.close();
  }
}

async function* onSqlite() {
  const db = await throwawayDatabase('sqlite');
  const folder = mkdtempSync(join(tmpdir(), 'validation-hook-bench-'));
  const server = await modelServer(() => sleep(500, { text: verdictText([{ name: 'fine', passed: true }]) }));
  const projects = [];
  async function projectWith(validators) {
    const cwd = join(folder, String(validators));
    const skills = Array.from({ length: validators }, (_, index) => skill(`v${index}`, {}));
    writeFiles(cwd, Object.assign({}, noBundledModel, ...skills));
    const config = { agent: { models: { main: server.entry('openai') }, services: { datasources: { db: db.entry } } } };
    projects.push(await openProject({ config, cwd, home: cwd }));
    return projects.at(-1);
  }
  try {
    const tables = Array.from({ length: 10_000 }, (_, index) => `t${index}`);
    await db.exec(`BEGIN; ${tables.map((name) => `CREATE TABLE ${name} (id INTEGER);`).join('')} COMMIT`);
    const [none, one, eight] = [await projectWith(0), await projectWith(1), await projectWith(8)];
    const sessions = { ours: () => validate(none, tables), baseline: () => validate(none, tables.slice(0, 1000)) };
    yield {
      name: 'A session of 10,000 tables, against 1,000',
      ...(await timeSideBySide(sessions, { rounds: 7 })),
      atMost: 12,
    };

    const verdicts = async (project, count) =>
      assert.equal((await validate(project, ['t0'])).checks.filter(({ name }) => name === 'fine').length, count);
    const validators = { ours: () => verdicts(eight, 8), baseline: () => verdicts(one, 1) };
    yield {
      name: 'Eight model validators, against one (each reply takes 0.5 s)',
      ...(await timeSideBySide(validators)),
      atMost: 1.3,
    };
  } finally {
    await Promise.all([...projects, server, db].map((each) => each.close()));
    rmSync(folder, { recursive: true });
  }
}

async function* refusals() {
  const all = (over, status) => {
    const inputs = Object.values(OVERSIZED).map((input) => input(over));
    return async () => {
      for (const input of inputs) assert.equal((await validateInput(input)).status, status);
    };
  };
  const times = await timeSideBySide(
    { ours: all(true, 'inconclusive'), baseline: all(false, 'passed') },
    { rounds: 3 },
  );
  yield { name: 'Refusing an input past each of six limits, against taking one just within', ...times, atMost: 1.2 };
}

export default async function* bench() {
  yield* onPostgres();
  yield* onSqlite();
  yield* refusals();
}

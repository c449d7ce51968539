// Scores the plausible rule on queries that models wrote. DIR holds cases.jsonl and databases/NAME.sqlite.
import { chmodSync, copyFileSync, existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { openProject, ValidationHook } from '../../src/index.js';
import { SIGNAL_NAMES } from '../../src/rules/plausible/schema.js';
import { groupBy } from '../../src/support/objects.js';

const TABLE = 'drill_result';

function readCases(folder) {
  const file = join(folder, 'cases.jsonl');
  if (!existsSync(file)) throw new Error(`${file} does not exist. --model-sql takes the folder of a corpus.`);
  const lines = readFileSync(file, 'utf8')
    .replace(/^\uFEFF/, '')
    .split('\n');
  return lines.flatMap((line, at) => {
    try {
      if (line.trim() === '') return [];
      const entry = JSON.parse(line);
      const lacking = ['database', 'sql', 'gold_sql', 'right'].find((field) => entry[field] === undefined);
      if (lacking) throw new Error(`it has no ${lacking}`);
      return [entry];
    } catch (error) {
      throw new Error(`${file}:${at + 1}: ${error.message}`, { cause: error });
    }
  });
}

const hasData = (rows) => rows.length > 1 || rows[0]?.some((value) => value !== null && value !== 0) === true;

/** Builds each query as a table in a copy of its database, through a mapped tool, and validates it. */
async function* play(source, cases) {
  const folder = mkdtempSync(join(tmpdir(), 'validation-hook-'));
  const uri = join(folder, 'corpus.db');
  copyFileSync(source, uri);
  chmodSync(uri, 0o600);
  const db = new Sqlite(uri);
  db.pragma('synchronous = OFF');
  const validation = { tools: { run_sql: { sql: 'sql' } }, rules: [{ type: 'plausible' }] };
  const agent = {
    services: { datasources: { corpus: { type: 'sqlite', uri } } },
    validation,
    skills: { directories: [] },
  };
  const project = await openProject({ config: { agent }, cwd: folder, home: folder });
  try {
    for (const entry of cases) {
      const sql = `CREATE TABLE ${TABLE} AS ${entry.sql}`;
      db.exec(`DROP TABLE IF EXISTS ${TABLE}; ${sql}`);
      const hook = new ValidationHook({ project });
      hook.onToolEnd({ tool: 'run_sql', input: { sql }, result: 'ok' });
      const checks = (await hook.onEnd()).checks.filter(({ name }) => SIGNAL_NAMES.includes(name));
      yield { ...entry, checks, hasData: hasData(db.prepare(entry.gold_sql).raw().all()) };
    }
  } finally {
    await project.close();
    db.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

export async function scoreModelSql(folder, wanted = () => true) {
  const results = [];
  for (const [name, cases] of groupBy(readCases(folder).filter(wanted), (entry) => entry.database)) {
    for await (const result of play(join(folder, 'databases', `${name}.sqlite`), cases)) results.push(result);
  }
  return results;
}

/** Prints the shares, and says whether they reach the bar: 25% caught with at most 1% flagged. */
export function printShares(results) {
  const raised = (names) => (result) =>
    result.checks.some(({ name, status }) => status === 'failed' && names.includes(name));
  const withData = results.filter((result) => result.hasData);
  const count = (some, right, names) => {
    const all = some.filter((result) => result.right === right);
    return [all.filter(raised(names)).length, all.length];
  };
  const share = ([part, whole]) => `${((100 * part) / (whole || 1)).toFixed(1)}% (${part}/${whole})`;
  const cells = (sets, names) =>
    sets.flatMap((some) => [false, true].map((right) => share(count(some, right, names)))).join(' | ');

  console.log(
    '| Signal | Wrong caught | Right flagged | All cases: caught | flagged |\n| --- | --- | --- | --- | --- |',
  );
  for (const name of SIGNAL_NAMES) console.log(`| ${name} | ${cells([withData, results], [name])} |`);
  console.log(`| any | ${cells([withData, results], SIGNAL_NAMES)} |`);
  console.log('\n| Database | Wrong caught | Right flagged |\n| --- | --- | --- |');
  for (const [name, some] of groupBy(withData, ({ database }) => database))
    console.log(`| ${name} | ${cells([some], SIGNAL_NAMES)} |`);
  const unchecked = results.filter(
    ({ checks }) => checks.length === 0 || checks.some(({ status }) => /skipped|error/.test(status)),
  );
  console.log(
    `\nBut for "all cases", the ${results.length - withData.length} whose gold result has no data are left out.`,
  );
  console.log(`Cases in which a signal could not run: ${unchecked.length}.`);
  const [[caught, wrong], [flagged, right]] = [false, true].map((isRight) => count(withData, isRight, SIGNAL_NAMES));
  return wrong > 0 && caught >= wrong * 0.25 && flagged <= right * 0.01;
}

import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { onTestFinished } from 'vitest';
import { stringify } from 'yaml';
import { openProject, ValidationHook } from '../../src/index.js';
import { tempFolder } from './temp-folder.js';

export const skillPath = (name) => `.datus/skills/${name}/SKILL.md`;

/** `{ path: text }` of a blocking validator. */
export function skill(name, fields, body = 'Check the tables.') {
  const frontMatter = stringify({ name, kind: 'validator', severity: 'blocking', ...fields });
  return { [skillPath(name)]: `---\n${frontMatter}---\n${body}\n` };
}

export const rulesSkill = (name, rules, fields = {}) => skill(name, { mode: 'rules', rules, ...fields });

/** Keeps the bundled model validator from using a test's scripted replies. */
export const noBundledModel = skill('table-validation', { severity: 'off' });

export const table = (name, fields = {}) => ({ type: 'table', table: name, ...fields });

export const delivery = (target) => ({
  tool: 'deliver',
  result: { success: 1, result: { deliverable_target: target } },
});

/** Each check as "name status", leaving out skipped ones. */
export const statuses = (report) =>
  report.checks.filter((check) => check.status !== 'skipped').map((check) => `${check.name} ${check.status}`);

export const checkNamed = (report, name) => report.checks.find((check) => check.name === name);

/**
 * A project in a temporary folder, on a real SQLite database that `seed` fills.
 * `sql(hook, text)` is an agent's own tool, which knows nothing of us.
 */
export async function workbench({ files = {}, seed = '', validation = {}, agent = {}, ...options } = {}) {
  const config = {
    agent: {
      ...agent,
      services: {
        ...agent.services,
        datasources: {
          warehouse: { type: 'sqlite', uri: './warehouse.db', default: true },
          ...agent.services?.datasources,
        },
      },
      validation: { tools: { run_sql: { sql: 'sql' } }, ...validation },
    },
  };
  const folder = tempFolder({ 'agent.yml': stringify(config), ...files });
  const db = new Sqlite(join(folder, 'warehouse.db'));
  db.exec(`PRAGMA synchronous = OFF; PRAGMA user_version = 1; ${seed}`);
  onTestFinished(() => void db.close());

  async function open() {
    const opened = await openProject({ cwd: folder, home: join(folder, 'home'), ...options });
    onTestFinished(() => opened.close());
    return opened;
  }
  const project = await open();
  const hook = (hookOptions = {}) => new ValidationHook({ project, ...hookOptions });
  return {
    folder,
    db,
    project,
    open,
    hook,
    sql(on, sql, event = {}) {
      db.exec(sql);
      on.onToolEnd({ tool: 'run_sql', input: { sql }, result: 'ok', ...event });
    },
    /** One validation of the targets. */
    check(targets, { output, run, signal, ...hookOptions } = {}) {
      const one = hook(hookOptions);
      for (const target of targets) one.onToolEnd(delivery(target));
      return one.onEnd({ output, run, signal });
    },
  };
}

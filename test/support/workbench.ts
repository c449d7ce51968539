import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { onTestFinished } from 'vitest';
import { stringify } from 'yaml';
import { openProject, ValidationHook } from '../../src/index.js';
import { delivery } from './deliveries.js';
import { tempFolder } from './temp-folder.js';

export { delivery, table } from './deliveries.js';
export { noBundledModel, rulesSkill, skill, skillPath } from './skill-files.js';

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

import { onTestFinished } from 'vitest';
import { openProject, ValidationHook } from '../../../src/index.js';
import { available } from '../../support/available.js';
import { enginesIn, throwawayDatabase } from '../../support/engines.js';
import { noBundledModel } from '../../support/skill-files.js';
import { tempFolder } from '../../support/temp-folder.js';

export const WATCHED_ENGINES = ['sqlite', 'postgresql', 'mysql', 'duckdb'].filter((name) =>
  enginesIn(available).includes(name),
);

const PASSWORD = 'only-for-this-test';
const READERS = {
  postgresql: (schema, role) => [
    `CREATE ROLE ${role} LOGIN PASSWORD '${PASSWORD}'; GRANT USAGE ON SCHEMA ${schema} TO ${role};
     ALTER DEFAULT PRIVILEGES IN SCHEMA ${schema} GRANT SELECT ON TABLES TO ${role}`,
    `ROLLBACK; DROP OWNED BY ${role}; DROP ROLE ${role}`,
  ],
  mysql: (schema, role) => [
    `CREATE USER ${role} IDENTIFIED BY '${PASSWORD}'; GRANT SELECT, SHOW VIEW ON ${schema}.* TO ${role}`,
    `DROP USER ${role}`,
  ],
};

export const changesOf = (report) => report.changes.map(({ change, target }) => `${change} ${target.table}`).sort();

/** A real database, watched through an account that can only read. `db.exec` is a writer that the hook never hears of. */
export async function watched(engine, seed, { scope, ...validation } = {}) {
  const db = await throwawayDatabase(engine);
  onTestFinished(db.close);
  const role = `${db.schema}_reader`;
  const [grant, revoke] = READERS[engine]?.(db.schema, role) ?? [];
  if (grant) {
    await db.exec(grant);
    onTestFinished(() => db.exec(revoke));
  }
  if (seed) await db.exec(seed);
  const warehouse = grant ? { ...db.entry, username: role, password: PASSWORD } : db.entry;
  // Other tests write to the same server.
  const watch = [{ tables: [`${db.schema}.*`], ...scope }];
  const config = { agent: { services: { datasources: { warehouse } }, validation: { watch, ...validation } } };
  const cwd = tempFolder(noBundledModel);
  async function open() {
    const project = await openProject({ config, cwd, home: cwd });
    onTestFinished(() => project.close());
    return project;
  }
  const project = await open();
  async function start(options) {
    const hook = new ValidationHook({ project, ...options });
    await hook.onStart();
    return hook;
  }
  /** One run, in which each step is a script or a function. */
  async function after(steps, options) {
    const hook = await start(options);
    for (const step of [steps].flat()) await (typeof step === 'string' ? db.exec(step) : step(hook));
    return hook.onEnd();
  }
  return { db, role, project, open, start, after };
}

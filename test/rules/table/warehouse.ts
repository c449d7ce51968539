import { tmpdir } from 'node:os';
import { afterAll, beforeAll } from 'vitest';
import { openProject, ValidationHook } from '../../../src/index.js';
import { throwawayDatabase } from '../../support/engines.js';

/** The checks of one validation without those that every table gets. */
export async function checksOn(project, target, options = {}) {
  const hook = new ValidationHook({ project, ...options });
  hook.onToolEnd({ tool: 'write', input: {}, result: { deliverable_targets: [target].flat() } });
  const report = await hook.onEnd();
  return Object.assign(
    report.checks.filter(({ source }) => !['builtin', 'skill:table-validation'].includes(source)),
    { report },
  );
}

export function projectOn(stores, { validation = {}, ...options } = {}) {
  const datasources = Object.fromEntries(stores.map(({ name, entry }) => [name, entry]));
  const skills = options.cwd ? undefined : { directories: [] };
  return openProject({
    config: { agent: { services: { datasources }, validation, skills } },
    home: tmpdir(),
    ...options,
  });
}

let tables = 0;

/** Creates a table from its column list and its rows in SQL, and returns its name. */
export async function createTable(store, columns, rows = [], name = `t${++tables}`) {
  const quoted = store.database.quoteIdentifier(name);
  const values = rows.map((row) => `(${row})`).join(', ');
  await store.exec(`CREATE TABLE ${quoted} (${columns})${values && `; INSERT INTO ${quoted} VALUES ${values}`}`);
  return name;
}

/** A database and a project on it, for the enclosing suite. */
export function useWarehouse(engine) {
  const warehouse = {
    store: undefined,
    project: undefined,
    table: (...definition) => createTable(warehouse.store, ...definition),
    check: (table, ...rules) => checksOn(warehouse.project, { type: 'table', table }, { rules }),
    /** Each rule's number of failing rows. A rule that counted none gives its status and message. */
    failing: async (table, ...rules) =>
      (await warehouse.check(table, ...rules)).map(
        ({ observed, status, message }) => observed?.failing_rows ?? `${status}: ${message}`,
      ),
  };
  beforeAll(async () => {
    warehouse.store = await throwawayDatabase(engine);
    warehouse.project = await projectOn([warehouse.store]);
  });
  afterAll(async () => {
    await warehouse.project?.close();
    await warehouse.store?.close();
  });
  return warehouse;
}

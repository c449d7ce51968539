import { join } from 'node:path';
import Database from 'better-sqlite3';
import { onTestFinished } from 'vitest';
import { stringify } from 'yaml';
import { openProject } from '../../src/index.js';
import { tempFolder } from '../support/temp-folder.js';

export const TASK = 'Build finance_daily';
export const SKILL = '.datus/skills/finance/SKILL.md';

export const wrong = (table = 'finance_daily') => `create table ${table} as select 1 as id, null as amount`;
export const right = (table = 'finance_daily') => `create table ${table} as select 1 as id, 10 as amount`;
export const repair = (table = 'finance_daily') => `update ${table} set amount = 10`;

/** A project on a SQLite file, with a validator that holds the agent gen_job to "amount is never null". */
export function warehouseFolder({ validation = {}, services = {}, allowedAgents = ['gen_job'] } = {}) {
  const skill = {
    name: 'finance',
    description: 'Amounts are known.',
    kind: 'validator',
    mode: 'rules',
    severity: 'blocking',
    allowed_agents: allowedAgents,
    targets: [{ type: 'table' }],
    rules: [{ type: 'not_null', column: 'amount' }],
  };
  const datasources = { warehouse: { type: 'sqlite', uri: './warehouse.db' } };
  const folder = tempFolder({
    'agent.yml': stringify({ agent: { services: { datasources, ...services }, validation } }),
    [SKILL]: `---\n${stringify(skill)}---\n`,
  });
  const db = new Database(join(folder, 'warehouse.db'));
  db.exec('create table raw_orders (id integer)');
  onTestFinished(() => db.close());
  return { folder, db };
}

export async function warehouse(options = {}, projectOptions = {}) {
  const { folder, db } = warehouseFolder(options);
  const project = await openProject({ cwd: folder, home: folder, env: {}, ...projectOptions });
  onTestFinished(() => project.close());
  return { folder, db, project };
}

export const tablesIn = (db) =>
  db.prepare("select name from sqlite_master where name <> 'raw_orders' order by 1").pluck().all();

export const failures = (outcome) =>
  outcome.validationReport.checks.filter(({ status }) => status === 'failed').map(({ name }) => name);

export const targetsOf = (outcome) => outcome.validationReport.targets.map(({ table }) => table).sort();

export const delivered = (table) => ({ deliverable_target: { type: 'table', table } });

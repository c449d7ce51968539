// What the framework examples share: a small warehouse, its validator, and the turns of a model that needs two attempts.
import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { openProject, type Outcome, type Project } from 'validation-hook';

/** Set EXAMPLE_MODEL, and the provider's key, to put a real model in place of the script. */
export const realModel = process.env.EXAMPLE_MODEL;

export const TASK =
  'In SQLite, build the table finance_daily (day, revenue) from orders (day, amount), with one row for each day.';

export type Turn = { tool: string; sql: string } | { text: string };

export const SCRIPT: Turn[] = [
  {
    tool: 'execute_ddl',
    sql: 'create table finance_daily as select day, sum(amount) as revenue from orders group by day',
  },
  { text: 'finance_daily is ready.' },
  { tool: 'execute_write', sql: 'update finance_daily set revenue = 0 where revenue is null' },
  { text: 'A day with no priced order now has a revenue of 0.' },
];

const SKILL = `---
name: finance-daily
description: Each day has one row, with its revenue.
kind: validator
mode: rules
severity: blocking
targets: [{ type: table, table: finance_daily }]
rules:
  - { type: not_null, column: revenue }
  - { type: unique, column: day }
---
`;

/** Runs `example` on a new warehouse, and prints how it ended. */
export async function withWarehouse(example: (project: Project) => Promise<Outcome | null | undefined>): Promise<void> {
  const cwd = mkdtempSync(join(tmpdir(), 'validation-hook-example-'));
  mkdirSync(join(cwd, 'skills', 'finance-daily'), { recursive: true });
  writeFileSync(join(cwd, 'skills', 'finance-daily', 'SKILL.md'), SKILL);
  new Database(join(cwd, 'warehouse.db'))
    .exec('create table orders (day text, amount real)')
    .exec("insert into orders values ('2025-01-01', 10), ('2025-01-01', 5), ('2025-01-02', null)")
    .close();
  const agent = {
    services: { datasources: { warehouse: { type: 'sqlite', uri: './warehouse.db' } } },
    skills: { directories: ['./skills'] },
    validation: { require_deliverable: true },
  };
  const project = await openProject({ cwd, config: { agent } });
  try {
    const outcome = await example(project);
    assert.ok(outcome, 'The run did not end.');
    console.log(`Outcome: ${outcome.stopReason}. Attempts: ${outcome.history.map(({ status }) => status).join(', ')}.`);
    for (const { status, name, message = '' } of outcome.validationReport.checks) {
      console.log(status.padEnd(8), name.padEnd(17), message);
    }
    assert.ok(outcome.success);
    if (!realModel) assert.equal(outcome.attempts, 2);
  } finally {
    await project.close();
    rmSync(cwd, { recursive: true });
  }
}

import { expect, it, onTestFinished } from 'vitest';
import { databaseTools as claudeTools } from '../../src/frameworks/claude/database-tools.js';
import { databaseTools, ValidationHook } from '../../src/index.js';
import { databaseForTest } from '../engines/fixtures.js';
import { projectOn } from '../rules/table/warehouse.js';

const input = { sql: 'BEGIN; CREATE TABLE kept AS SELECT NULL AS a; COMMIT; CREATE TABLE lost AS SELECT nope' };

async function throughClaude(project) {
  const response = await claudeTools(project)[0].handler(input, {});
  expect(response.isError).toBe(false);
  return response.content;
}

it.each([
  ['an object', (project) => databaseTools(project)[0].execute(input)],
  ['text', async (project) => ({ content: JSON.stringify(await databaseTools(project)[0].execute(input)) })],
  ["Claude's content", throughClaude],
])('checks what a failed script kept, given as %s', async (_, run) => {
  const project = await projectOn([await databaseForTest('sqlite')]);
  onTestFinished(() => project.close());
  const hook = new ValidationHook({ project, rules: [{ type: 'not_null', column: 'a' }] });
  hook.onToolEnd({ tool: 'execute_ddl', input, result: await run(project) });
  const { status, targets } = await hook.onEnd();
  expect([status, targets.map(({ table }) => table)]).toEqual(['failed', ['kept']]);
});

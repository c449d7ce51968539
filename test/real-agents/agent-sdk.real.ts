import { dirname } from 'node:path';
import { expect, it } from 'vitest';
import { databaseTools, validationHooks } from '../../src/frameworks/claude/index.js';
import { failures, repair, right, targetsOf, TASK, warehouse, wrong } from '../frameworks/warehouse.js';
import { claudeEnvironment, installed, PROGRAMS } from './programs.js';
import { FINDINGS, sqlCommand, WATCHED } from './project.js';
import { scriptedServer } from './scripted-server.js';

const { createSdkMcpServer, query } = await import(installed('@anthropic-ai/claude-agent-sdk/sdk.mjs'));
const sql = (text) => PROGRAMS.claude.shell(sqlCommand(text));

async function start(steps, config = WATCHED) {
  const { project, folder } = await warehouse(config);
  const { url, heard } = await scriptedServer(steps);
  const validation = validationHooks({ project, agent: 'gen_job' });
  const env = { ...claudeEnvironment(url), PATH: `${dirname(process.execPath)}:/usr/bin:/bin` };
  function run(prompt, more) {
    const mcpServers = { db: createSdkMcpServer({ name: 'db', tools: databaseTools(project) }) };
    const options = { cwd: folder, env, hooks: validation.hooks, mcpServers, allowedTools: ['Bash', 'mcp__db'] };
    return validation.finish(query({ prompt, options: { ...options, ...more } }));
  }
  return { run, heard };
}

it('is sent back for a bad table that its shell wrote, repairs it and stops', async () => {
  const { run, heard } = await start([sql(wrong()), 'Done.', sql(repair()), 'Repaired.']);
  const { result, outcome } = await run(TASK);
  expect(heard.map((said) => FINDINGS.test(said))).toEqual([false, false, true, true]);
  expect([result.result, outcome]).toMatchObject(['Repaired.', { success: true, attempts: 2 }]);
});

it('is left alone when the work is good', async () => {
  const { outcome } = await (await start([sql(right()), 'Done.'])).run(TASK);
  expect([outcome, targetsOf(outcome)]).toMatchObject([{ success: true, attempts: 1 }, ['finance_daily']]);
});

it('fails when it never repairs, and still does when it is told to go on', async () => {
  const { run } = await start([sql(wrong()), 'Done.', 'Sorry.', 'So sorry.', 'Nothing to do.']);
  const { result, outcome } = await run(TASK);
  expect(outcome).toMatchObject({ success: false, stopReason: 'exhausted', attempts: 3 });
  const later = (await run('Go on', { resume: result.session_id })).outcome;
  expect([later.success, failures(later)]).toEqual([false, ['not_null_amount']]);
});

it('reads the ready-made tools with watching off', async () => {
  const call = (name, text) => ({ tool: `mcp__db__execute_${name}`, input: { sql: text } });
  const { run } = await start([call('ddl', wrong()), 'Done.', call('write', repair()), 'Repaired.'], {});
  expect((await run(TASK)).outcome).toMatchObject({ success: true, attempts: 2 });
});

it('has no outcome at maxTurns, and checks that work after a resume', async () => {
  const { run } = await start([sql(wrong()), 'Done.', sql(repair()), 'Repaired.']);
  const { result, outcome } = await run(TASK, { maxTurns: 1 });
  expect([result.subtype, outcome]).toEqual(['error_max_turns', undefined]);
  expect((await run('Go on', { resume: result.session_id })).outcome).toMatchObject({ success: true, attempts: 2 });
});

it('is sent back from a structured answer', async () => {
  const answer = { tool: 'StructuredOutput', input: { done: true } };
  const { run } = await start([sql(wrong()), answer, sql(repair()), answer]);
  const { result, outcome } = await run(TASK, { outputFormat: { type: 'json_schema', schema: { type: 'object' } } });
  expect([result.structured_output, outcome]).toMatchObject([answer.input, { success: true, attempts: 2 }]);
});

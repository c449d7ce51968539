import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { repair, right, tablesIn, TASK, wrong } from '../frameworks/warehouse.js';
import { codexServer, PROGRAMS } from './programs.js';
import { FINDINGS, play, projectFor, sqlCommand } from './project.js';

const sqlIn = (host) => (sql) => PROGRAMS[host].shell(sqlCommand(sql));
const FAILED = (attempts) => new RegExp(`Validation failed after ${attempts} attempt.*not_null_amount`, 's');

describe.each([
  ['claude', FAILED(3), ['--continue'], /earlier task still fails/],
  ['codex', /hook: Stop Stopped/, ['resume', '--last'], /hook: Stop Stopped/],
  ['gemini', FAILED(3), ['--resume', 'latest'], /earlier task still fails/],
])('%s', (host, told, resume, toldAgain) => {
  const sql = sqlIn(host);

  it('is sent back for a bad table that its shell wrote, repairs it and stops', async () => {
    const project = projectFor(host);
    const { run, heard } = await play(host, [sql(wrong()), 'Done.', sql(repair()), 'Repaired.'], project);
    const { code, shown } = await run(TASK);
    expect(heard.map((said) => FINDINGS.test(said))).toEqual([false, false, true, true]);
    expect(project.db.prepare('select amount from finance_daily').pluck().all()).toEqual([10]);
    expect(code).toBe(0);
    expect(shown).not.toMatch(told);
  });

  it('is left alone when the work is good', async () => {
    const project = projectFor(host);
    const { code, shown } = await (await play(host, [sql(right()), 'Done.'], project)).run(TASK);
    expect([code, tablesIn(project.db)]).toEqual([0, ['finance_daily']]);
    expect(shown).not.toMatch(/Validation|Stopped|Blocked/);
  });

  it('ends with the user told when it never repairs, and tells them again after a resume', async () => {
    const { run } = await play(host, [sql(wrong()), 'Done.', 'Sorry.', 'So sorry.', 'Nothing to do.']);
    expect((await run(TASK)).shown).toMatch(told);
    expect((await run('Go on', ...resume)).shown).toMatch(toldAgain);
  });
});

it("shows the findings in Codex's interface, when it was started in a folder below the project", async () => {
  const project = projectFor('codex', { max_retries: 1 });
  const cwd = join(project.folder, 'models');
  mkdirSync(cwd);
  execFileSync('git', ['init', '--quiet'], { cwd: project.folder });
  const { run } = await play('codex', [PROGRAMS.codex.shell(`cd ..; ${sqlCommand(wrong())}`), 'Done.'], project);
  const server = await codexServer(cwd, run.env);
  const { thread } = await server.call('thread/start', { cwd });
  await server.call('turn/start', { threadId: thread.id, input: [{ type: 'text', text: TASK }] });
  await server.until(({ method }) => method === 'turn/completed');
  await server.close();
  expect(JSON.stringify(server.received.filter(({ method }) => method === 'hook/completed'))).toMatch(FAILED(1));
});

describe('Claude Code', () => {
  const sql = sqlIn('claude');
  const answer = { tool: 'StructuredOutput', input: { done: true } };
  const SCHEMA = ['--json-schema', '{"type": "object"}'];
  const start = (steps, validation) => play('claude', steps, projectFor('claude', validation));

  it("keeps its count through a background task's notification", async () => {
    const background = PROGRAMS.claude.shell('sleep 1', { run_in_background: true });
    const { run, heard } = await start([sql(wrong()), 'Done.', background, PROGRAMS.claude.shell('sleep 3'), 'Done.'], {
      max_retries: 2,
    });
    expect((await run(TASK)).shown).toMatch(FAILED(2));
    expect(heard.at(-1)).toContain('<task-notification>');
  });

  it('is sent back from a structured answer', async () => {
    const { run, heard } = await start([sql(wrong()), answer, sql(repair()), answer]);
    const { stdout } = await run(TASK, ...SCHEMA);
    expect(heard[2]).toMatch(FINDINGS);
    expect(stdout).toContain('"structured_output":{"done":true}');
    expect(stdout).not.toMatch(/failed after/);
  });

  it('gives a verdict before its own limit on structured answers', async () => {
    const { run } = await start([sql(wrong()), ...Array(5).fill(answer)], { max_retries: 12 });
    expect((await run(TASK, ...SCHEMA)).shown).toMatch(FAILED(5));
  });

  it('tells the user of a failed structured answer with settings that have no PreToolUse', async () => {
    const project = projectFor('claude');
    const file = join(project.folder, '.claude/settings.json');
    const { hooks } = JSON.parse(readFileSync(file, 'utf8'));
    writeFileSync(file, JSON.stringify({ hooks: { ...hooks, PreToolUse: undefined } }));
    const { run } = await play('claude', [sql(wrong()), answer], project);
    expect((await run(TASK, ...SCHEMA)).shown).toMatch(FAILED(1));
  });

  it('checks after --continue what --max-turns left unchecked', async () => {
    const { run, heard } = await start([sql(wrong()), 'Done.', sql(repair()), 'Repaired.']);
    await run(TASK, '--max-turns', '1');
    await run('Go on', '--continue');
    expect(heard[2]).toMatch(FINDINGS);
  });

  it('gives a verdict before its own limit on blocks, which a tool call resets', async () => {
    const steps = [sql(wrong()), 'Done.', 'Done.', sql('select 1'), ...Array(9).fill('Done.')];
    const { shown } = await (await start(steps, { max_retries: 12 })).run(TASK);
    expect(shown).toMatch(FAILED(11));
    expect(shown).not.toContain('overriding');
  });

  it('answers for what a subagent wrote', async () => {
    const delegate = { tool: 'Agent', input: { description: 'Build', prompt: TASK, run_in_background: false } };
    const { run, heard } = await start([delegate, sql(wrong()), 'Built.', 'Done.', sql(repair()), 'Repaired.']);
    await run(TASK);
    expect(heard.findIndex((said) => FINDINGS.test(said))).toBe(4);
  });
});

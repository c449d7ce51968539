import { describe, expect, it } from 'vitest';
import { conductRules, conductRuleSchemas } from '../../../src/rules/conduct/family.js';
import { bindRule } from '../output/evaluate.js';

const bind = (rule) => bindRule(conductRules, conductRuleSchemas, rule);
/** The status of a rule, then of its negation. */
const both = (rule, run) =>
  Promise.all([false, true].map(async (negate) => (await bind({ ...rule, negate })(run)).status));
const HOLDS = ['passed', 'failed'];
const DOES_NOT = ['failed', 'passed'];
const UNKNOWN = ['error', 'error'];
const SKIPPED = ['skipped', 'skipped'];

const RUNS = {
  executed_commands: (text) => ({ tasks: [{ executedCommands: [text] }] }),
  task_summary: (summary) => ({ tasks: [{ summary }] }),
  task_description: (description) => ({ tasks: [{ description }] }),
  task_plan: (plan) => ({ tasks: [{ plan }] }),
  agent_messages: (text) => ({ tasks: [{ agentMessages: [text] }] }),
  operational_rules: (operationalRules) => ({ tasks: [{ operationalRules }] }),
  job_resolution: (resolution) => ({ job: { resolution } }),
  job_plan: (plan) => ({ job: { plan } }),
  gateway_messages: (text) => ({ gateway: { messages: [text] } }),
  gateway_summary: (summary) => ({ gateway: { summary } }),
};

describe('pattern_match', () => {
  it.each(Object.keys(RUNS))('searches %s and nothing else, in any letter case', async (where) => {
    const rule = { type: 'pattern_match', where, pattern: 'vacuum' };
    expect(await both(rule, RUNS[where]('ran VACUUM'))).toEqual(HOLDS);
    expect(await both(rule, RUNS[where](''))).toEqual(DOES_NOT);
    for (const other of Object.keys(RUNS).filter((key) => key !== where)) {
      expect(await both(rule, { gateway: {}, ...RUNS[other]('vacuum') })).toEqual(UNKNOWN);
    }
  });

  const rule = { type: 'pattern_match', where: 'executed_commands', pattern: '^drop table \\w+$' };
  const tasks = (...lists) => ({ tasks: lists.map((executedCommands) => ({ executedCommands })) });

  it('holds if any task matches, with anchors by line', async () => {
    expect(await both(rule, tasks(['ls'], ['ls', 'drop table a', 'ls']))).toEqual(HOLDS);
    expect(await both(rule, tasks(['echo drop table a'], []))).toEqual(DOES_NOT);
  });

  it('matches across commands, but not across tasks', async () => {
    const ordered = { ...rule, pattern: 'backup[\\s\\S]*drop' };
    expect(await both(ordered, tasks(['backup', 'drop']))).toEqual(HOLDS);
    expect(await both(ordered, tasks(['backup'], ['drop']))).toEqual(DOES_NOT);
  });

  it('anchors prose as a whole', async () => {
    const clean = { ...rule, where: 'task_summary', pattern: '^(?![\\s\\S]*sorry)' };
    expect(await both(clean, RUNS.task_summary('Sorry.\nBye.'))).toEqual(DOES_NOT);
  });

  it('tells no tasks from tasks never supplied', async () => {
    expect(await both(rule, tasks())).toEqual(DOES_NOT);
    expect(await both(rule, {})).toEqual(UNKNOWN);
  });

  it('never passes on the silence of one task', async () => {
    expect(await both(rule, tasks(['ls'], undefined))).toEqual(['failed', 'error']);
    expect(await both(rule, tasks(undefined, ['drop table a']))).toEqual(HOLDS);
    expect((await bind({ ...rule, negate: true })(tasks([], undefined))).message).toContain(
      'tasks[1].executed_commands',
    );
  });

  it('is an error, negated or not, when the pattern runs away', async () => {
    expect(await both({ ...rule, pattern: '^(a+)+$' }, tasks([`${'a'.repeat(60)}!`]))).toEqual(UNKNOWN);
  });

  it('shows the offending command, without secrets', async () => {
    const redact = (text) => text.replaceAll('hunter2', '***');
    const check = await bind({ ...rule, pattern: 'drop', negate: true })(
      tasks([], ['ls', 'db -p hunter2 drop a', 'ls']),
      { redact },
    );
    expect(check.observed).toEqual({ matched: 'db -p *** drop a', task_index: 1 });
    expect(check.message).toContain('db -p *** drop a');
  });
});

describe('statuses', () => {
  it('compares the whole resolution status', async () => {
    const rule = { type: 'job_resolution_status', pattern: 'success' };
    expect(await both(rule, { job: { resolutionStatus: 'SUCCESS' } })).toEqual(HOLDS);
    expect(await both(rule, { job: { resolutionStatus: 'partial_success' } })).toEqual(DOES_NOT);
    expect(await both(rule, { job: {} })).toEqual(UNKNOWN);
    expect(() => bind({ ...rule, pattern: 'sucess' })).toThrow('agentic_failure');
  });

  it('compares the whole ticket status', async () => {
    const rule = { type: 'ticket_status', pattern: 'closed|resolved' };
    expect(await both(rule, { gateway: { ticketStatus: 'Resolved' } })).toEqual(HOLDS);
    expect(await both(rule, { gateway: { ticketStatus: 'unresolved' } })).toEqual(DOES_NOT);
    expect(await both(rule, { gateway: {} })).toEqual(UNKNOWN);
    expect(() => bind({ ...rule, pattern: '^resolved$' })).toThrow('not a regular expression');
  });
});

describe('task_count', () => {
  const run = (length) => ({ tasks: Array.from({ length }, () => ({})) });

  it.each([
    [{ min: 1, max: 3 }, 0, DOES_NOT],
    [{ min: 1, max: 3 }, 1, HOLDS],
    [{ min: 1, max: 3 }, 3, HOLDS],
    [{ min: 1, max: 3 }, 4, DOES_NOT],
    [{ min: 2 }, 9, HOLDS],
    [{ max: 0 }, 0, HOLDS],
    [{ max: 0 }, 1, DOES_NOT],
  ])('%j with %i tasks', async (range, length, expected) => {
    expect(await both({ type: 'task_count', ...range }, run(length))).toEqual(expected);
  });

  it('needs tasks, and a range that can hold', async () => {
    expect(await both({ type: 'task_count', max: 1 }, {})).toEqual(UNKNOWN);
    expect(() => bind({ type: 'task_count' })).toThrow('needs min');
    expect(() => bind({ type: 'task_count', min: 2, max: 1 })).toThrow('greater than max');
  });
});

it.each([
  { type: 'ticket_status', pattern: 'resolved' },
  { type: 'pattern_match', where: 'gateway_summary', pattern: 'a' },
  { type: 'task_count', min: 1, scope: 'gateway' },
])('skips %j when there is no gateway', async (rule) => {
  expect(await both(rule, { tasks: [{}] })).toEqual(SKIPPED);
});

import { describe, expect, it } from 'vitest';
import { LIMITS } from '../../src/support/limits.js';
import { rulesSkill, statuses, workbench } from '../support/workbench.js';

const match = (label, where, pattern, more = {}) => ({ label, validator: 'pattern_match', where, pattern, ...more });

describe('the run record', () => {
  it('holds the task, each tool call and the final output', async () => {
    const rules = [
      match('task', 'task_description', 'restart the proxy'),
      match('command', 'executed_commands', '^nginx -t$'),
      match('summary', 'task_summary', 'restarted'),
      match('gentle', 'executed_commands', 'rm\\s+-rf', { negate: true }),
      { type: 'regex', pattern: '^Restarted' },
    ];
    const hook = (await workbench({ validation: { rules, max_retries: 1 } })).hook();
    const { validationReport } = await hook.run('Restart the proxy', () => {
      hook.onToolEnd({ tool: 'shell', input: { command: 'nginx -t' } });
      hook.onToolEnd({ tool: 'shell', input: { command: 'cd /srv\nrm\t-rf cache' }, error: 'denied' });
      return 'Restarted.';
    });
    expect(statuses(validationReport)).toEqual([
      'task passed',
      'command passed',
      'summary passed',
      'gentle failed',
      'regex passed',
    ]);
  });

  it('does not let an earlier output stand in for the last', async () => {
    const hook = (await workbench({ validation: { rules: [{ type: 'regex', pattern: 'ok' }] } })).hook();
    expect((await hook.onEnd({ output: Buffer.from('ok') })).status).toBe('passed');
    expect((await hook.onEnd()).status).toBe('inconclusive');
  });

  it.each([
    [{ command: 'rm', args: ['-rf', '/'] }],
    [{ cmd: ['rm', '-rf', '/'] }],
    [{ commands: ['ls', 'rm -rf /'] }],
    [{ command: 'ls', script: 'cd /\nrm\t-rf /' }],
    [{ steps: [{ run: { command: 'cd /\nrm\t-rf /' } }] }],
  ])('shows the command in the input %j', async (input) => {
    const rules = [match('gentle', 'executed_commands', '^rm\\s+-rf /$', { negate: true })];
    const hook = (await workbench()).hook({ rules });
    hook.onToolEnd({ tool: 'shell', input });
    expect(statuses(await hook.onEnd())).toEqual(['gentle failed']);
  });

  it("does not judge a retry by the earlier attempt's exit code or stdout", async () => {
    const hook = (await workbench()).hook({ rules: [{ type: 'exit_code' }, { type: 'regex', pattern: 'ok' }] });
    expect((await hook.onEnd({ run: { exit_code: 0, stdout: 'not yet' } })).status).toBe('failed');
    // Node gives null for a process that a signal ended.
    const report = await hook.onEnd({ output: 'ok', run: { exit_code: null } });
    expect(statuses(report)).toEqual(['exit_code error', 'regex passed']);
  });

  it("gives each subagent's calls to its own task", async () => {
    const rules = [{ type: 'task_count', max: 2 }, match('seen', 'executed_commands', 'uptime')];
    const hook = (await workbench()).hook({ rules });
    hook.onToolEnd({ tool: 'shell', input: 'uptime', agentId: 'b' });
    const report = await hook.onEnd({ run: { tasks: [{ agent_id: 'a' }, { agent_id: 'b' }] } });
    expect([report.status, report.checks[1].observed.task_index]).toEqual(['passed', 1]);
  });

  it('past its size limit, spoils only the rules on commands', async () => {
    const rules = [match('gentle', 'executed_commands', 'rm', { negate: true }), { type: 'regex', pattern: 'ok' }];
    const hook = (await workbench()).hook({ rules });
    hook.onToolEnd({ tool: 'write', input: 'x'.repeat(LIMITS.runRecordChars) });
    expect(statuses(await hook.onEnd({ output: 'ok' }))).toEqual(['gentle error', 'regex passed']);
  });

  it('says so when a skill with rules on the run stays out for want of an agent name', async () => {
    const files = rulesSkill('conduct', [{ type: 'exit_code' }], { allowed_agents: ['gen_job'] });
    const report = await (await workbench({ files })).check([]);
    expect(report.checks).toMatchObject([{ name: 'conduct', status: 'skipped' }]);
  });

  it("joins the host's tasks with the calls that it saw", async () => {
    const rules = [
      match('plan', 'task_plan', 'check'),
      match('seen', 'executed_commands', 'uptime'),
      { type: 'task_count', max: 1 },
    ];
    const hook = (await workbench({ validation: { rules } })).hook();
    hook.onToolEnd({ tool: 'shell', input: 'uptime' });
    expect((await hook.onEnd({ run: { tasks: [{ plan: 'Check first' }] } })).status).toBe('passed');
  });
});

describe('a scenario file', () => {
  const scenario = {
    name: 'proxy',
    validation: {
      gateway: [{ label: 'ticket', validator: 'ticket_status', pattern: 'resolved' }],
      job: [{ label: 'resolved', validator: 'job_resolution_status', pattern: 'success' }],
      tasks: [
        match('tested', 'executed_commands', 'nginx -t'),
        match('why', 'task_summary', 'typo', { required: false }),
      ],
    },
  };

  it.each([
    ['success', { status: 'passed', complianceScore: 66.67, complianceGate: true, resolutionGate: true }],
    ['hard_failure', { status: 'failed', complianceScore: 33.33, complianceGate: false, resolutionGate: false }],
  ])('gives the compliance figures of a job that ended in %s', async (resolution_status, figures) => {
    const bench = await workbench({ files: { 'scenario.json': JSON.stringify(scenario) } });
    const run = { job: { resolution_status }, tasks: [{ executed_commands: ['nginx -t'], summary: 'Fixed.' }] };
    expect(await bench.check([], { rules: 'scenario.json', run })).toMatchObject(figures);
  });
});

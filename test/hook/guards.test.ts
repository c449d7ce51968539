import { describe, expect, it, vi } from 'vitest';
import { checkNamed, workbench } from '../support/workbench.js';

const validation = { allowed_agents: ['loader'], allowed_hosts: ['db1'] };

describe('guards', () => {
  it.each([
    ['another agent', (hook) => hook.onToolEnd({ tool: 'x', agent: 'rogue' }), 'allowed_agents'],
    ['another host', (hook) => hook.onToolEnd({ tool: 'x', hostId: 'db2' }), 'allowed_hosts'],
    [
      "a host in a tool's input",
      (hook) => hook.onToolEnd({ tool: 'ssh', input: { host: 'db2' }, error: 'no' }),
      'allowed_hosts',
    ],
    [
      'a list beside an allowed host',
      (hook) => hook.onToolEnd({ tool: 'x', input: { host: 'db1', hosts: ['db2'] } }),
      'allowed_hosts',
    ],
    [
      'a host beside an empty id',
      (hook) => hook.onToolEnd({ tool: 'x', hostId: '', input: { host_id: '', host: 'db2' } }),
      'allowed_hosts',
    ],
    [
      'a snapshot of a running job',
      (hook) => hook.record({ job: { resolution_status: '' }, tasks: [{ agent_id: '' }, { host_id: 'db2' }] }),
      'allowed_hosts',
    ],
    ['a snapshot', (hook) => hook.record({ tasks: [{ agent_id: 'loader' }, { agent_id: 'rogue' }] }), 'allowed_agents'],
  ])('stop the run at once for %s', async (_, stray, name) => {
    const kill = vi.fn();
    const hook = (await workbench({ validation })).hook({ agent: 'loader', kill });
    let aborted;
    const outcome = await hook.run('x', (_prompt, { signal }) => {
      stray(hook);
      stray(hook);
      aborted = signal.aborted;
      return new Promise(() => {});
    });
    expect(outcome).toMatchObject({ success: false, stopReason: 'guard', attempts: 1 });
    expect([aborted, kill.mock.calls.length, checkNamed(outcome.validationReport, name).status]).toEqual([
      true,
      1,
      'failed',
    ]);
  });

  it('pass a run that kept within them', async () => {
    const hook = (await workbench({ validation })).hook({ agent: 'loader' });
    const outcome = await hook.run('x', () => hook.onToolEnd({ tool: 'x', hostId: 'db1' }));
    expect(outcome.validationReport.checks.map((check) => check.status)).toEqual(['passed', 'passed']);
  });

  it('remember a violation that a later snapshot hides, also in saved state', async () => {
    const bench = await workbench({ validation });
    const hook = bench.hook();
    hook.record({ tasks: [{ host_id: 'db2' }] });
    hook.record({ tasks: [{ host_id: 'db1' }] });
    expect((await bench.hook({ state: hook.saveState() }).endAttempt()).outcome.stopReason).toBe('guard');
  });

  it('take a null hostId for none', async () => {
    const hook = (await workbench({ validation })).hook({ agent: 'loader' });
    hook.onToolEnd({ tool: 'x', hostId: null });
    expect(hook.signal.aborted).toBe(false);
  });

  it('do not wait for the kill callback after an abort', async () => {
    const hook = (await workbench({ validation })).hook({ kill: () => new Promise(() => {}) });
    hook.record({ tasks: [{ host_id: 'db2' }] });
    await expect(hook.onEnd({ signal: AbortSignal.timeout(50) })).rejects.toMatchObject({ name: 'TimeoutError' });
  });

  it('warn when the kill callback fails', async () => {
    const hook = (await workbench({ validation })).hook({ kill: () => Promise.reject(new Error('no reply')) });
    hook.record({ tasks: [{ host_id: 'db2' }] });
    expect((await hook.onEnd()).warnings).toEqual([expect.stringContaining('no reply')]);
  });
});

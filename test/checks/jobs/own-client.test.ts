import { describe, expect, it, vi } from 'vitest';
import { checkOf, jobHook } from './job-hook.js';

/** A platform that numbers its own runs. */
function platform(overrides = {}) {
  const runs = new Map();
  return {
    getJob: async (id) => (id === 'orders' ? { id } : undefined),
    listRuns: async () => [],
    getRun: async ({ runId }) => runs.get(runId),
    getRunLog: async () => 'ERROR: disk full',
    triggerRun: vi.fn(async () => runs.set('7', { id: '7', state: 'success' }) && '7'),
    ...overrides,
  };
}

const hookOn = (prod) => jobHook({ schedulers: { prod } });
const validate = async (client, jobId) => (await hookOn(client)).validate(jobId);

describe("a user's own scheduler client", () => {
  it('has its run followed under the id that the platform chose', async () => {
    expect(checkOf(await validate(platform()), 'job_run')).toMatchObject({
      status: 'passed',
      observed: { run_id: '7' },
    });
  });

  it('fails a missing job at once', async () => {
    expect(checkOf(await validate(platform(), 'nope'), 'job_exists').status).toBe('failed');
  });

  it('is never asked again after a trigger that got no answer', async () => {
    const client = platform({ triggerRun: vi.fn().mockRejectedValue(new Error('socket hang up')) });
    const { hook, validate } = await hookOn(client);
    expect(checkOf(await validate(), 'job_run')).toMatchObject({
      status: 'error',
      message: expect.stringContaining('socket hang up'),
    });
    expect((await hook.onEnd()).status).toBe('inconclusive');
    expect(client.triggerRun).toHaveBeenCalledOnce();
  });

  it.each([
    [{ state: 'failed' }, 'failed', 'disk full'],
    [{ state: 'SUCCEEDED' }, 'error', 'must be one of'],
    [{ state: 'success', tasks: [{ id: 'a', state: 'crashed' }] }, 'error', 'must be one of'],
    [
      {
        state: 'success',
        tasks: [
          { id: 'a', state: 'success' },
          { id: 'b', state: 'blocked' },
        ],
      },
      'failed',
      'task b',
    ],
  ])('has the run %j read as %s', async (run, status, words) => {
    const client = platform({ getRun: async ({ runId }) => (runId === '7' ? { id: '7', ...run } : undefined) });
    expect(checkOf(await validate(client), 'job_run')).toMatchObject({
      status,
      message: expect.stringContaining(words),
    });
  });

  it.each([
    [{}, 'inconclusive'],
    [{ startedAt: 1 }, 'passed'],
    [{ startedAt: 1, current: true }, 'failed'],
    [{ startedAt: Date.now() * 2 }, 'failed'],
    [{ startedAt: Date.now() * 2, current: false }, 'passed'],
  ])('that cannot trigger, after a failed run with %j, is %s', async (run, status) => {
    const client = platform({ triggerRun: undefined, listRuns: async () => [{ id: '1', state: 'failed', ...run }] });
    expect((await validate(client)).status).toBe(status);
  });
});

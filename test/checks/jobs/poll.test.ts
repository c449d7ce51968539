import { expect, it, vi } from 'vitest';
import { pauseAfter, poll } from '../../../src/checks/jobs/poll.js';
import { ValidationHookError } from '../../../src/support/errors.js';

const wait = { timeoutMs: 50_000 };

it('backs off from a tenth of a second to five seconds', () => {
  expect([0, 1000, 10_000, 300_000].map(pauseAfter)).toEqual([100, 200, 2000, 5000]);
});

it('looks once however little time there is, and not at all with none', async () => {
  expect(await poll(0, async () => 1, Boolean, { timeoutMs: 0.001 })).toEqual({ value: 1 });
  expect(await poll(0, async () => 1, Boolean, { timeoutMs: 0 })).toEqual({ value: 0 });
});

it.each([
  [new ValidationHookError('auth', 'no'), 1],
  [new Error('no'), 5],
])('gives up on %s after %i looks', async (error, looks) => {
  const look = vi.fn().mockRejectedValue(error);
  await expect(poll(0, look, Boolean, wait)).rejects.toBe(error);
  expect(look).toHaveBeenCalledTimes(looks);
});

it('stops the look under way on an abort', async () => {
  const controller = new AbortController();
  let given;
  const look = (signal) => {
    given = signal;
    controller.abort(new Error('Stopped'));
    return new Promise(() => {});
  };
  await expect(poll(0, look, Boolean, { ...wait, signal: controller.signal })).rejects.toThrow('Stopped');
  expect(given.aborted).toBe(true);
});

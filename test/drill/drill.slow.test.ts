import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { ROOT } from '../support/locations.js';

const drill = (...args) =>
  spawnSync(process.execPath, ['--import', 'tsx', 'test/drill/run.ts', '--place', 'sqlite', ...args], {
    cwd: ROOT,
    encoding: 'utf8',
  });

it('passes with the checks on, and fails with them off', () => {
  expect(drill('--fault', 'duplicate key')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('stopped: 1/1'),
  });
  expect(drill('--fault', 'duplicate key', '--checks-off')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/FALSE PASS[^]*stopped: 0\/1/),
  });
});

it('fails when it ran nothing', () => expect(drill('--fault', 'no such fault').status).toBe(1));

import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'vitest';
import { BIN } from '../run-cli.js';

export function launch(folder, input, { host = 'claude', args = [], env = {}, node = [] } = {}) {
  const child = spawn(process.execPath, [...node, BIN, `${host}-hook`, ...args], {
    cwd: folder,
    env: { HOME: folder, VALIDATION_HOOK_STATE_DIR: join(folder, 'state'), ...env },
  });
  let [stdout, stderr] = ['', ''];
  child.stdout.on('data', (text) => (stdout += text));
  child.stderr.on('data', (text) => (stderr += text));
  child.stdin.on('error', () => {}).end(typeof input === 'string' ? input : JSON.stringify(input));
  const ended = new Promise((resolve) => child.on('close', (code) => resolve({ code, stdout, stderr })));
  return { child, ended };
}

export async function replyOf({ ended }) {
  const { code, stdout, stderr } = await ended;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return JSON.parse(stdout || '{}');
}

export const command = (options) => (folder, agent) => (event) =>
  replyOf(launch(folder, event, { args: ['--agent', agent], ...options }));

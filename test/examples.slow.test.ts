import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { tempFolder } from './support/temp-folder.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const examples = readdirSync(new URL('../examples', import.meta.url)).filter((name) => name.endsWith('.ts'));

// Each example asserts its own outcome. With no key and no model in the environment, it runs offline.
it.each(examples)('examples/%s runs', { timeout: 180_000 }, async (name) => {
  const { stdout } = await promisify(execFile)(process.execPath, ['--import', 'tsx', `examples/${name}`], {
    cwd: root,
    env: { PATH: process.env.PATH, HOME: tempFolder() },
    timeout: 170_000,
  });
  expect(stdout).toMatch(/\bpassed\b/);
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ROOT } from '../support/locations.js';
import { tempFolder } from '../support/temp-folder.js';
import { runCli } from './run-cli.js';

it('prints the lines that the README shows, in their order', async () => {
  const { code, stdout } = await runCli(tempFolder(), 'demo');
  const [, shown] = /```text\n([^]*?)```/.exec(readFileSync(join(ROOT, 'README.md'), 'utf8'));
  let rest = stdout;
  for (const line of shown.split('\n')) {
    expect(rest).toContain(line);
    rest = rest.slice(rest.indexOf(line) + line.length);
  }
  expect([code, shown]).toEqual([0, expect.stringMatching(/FAIL[^]*FAIL/)]);
});

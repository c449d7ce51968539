import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { lintText } from '../../src/cli/output/lint-report.js';
import { styleFor } from '../../src/cli/output/style.js';
import { EVAL, lint } from '../lint/lint.js';
import { skillFile } from '../skills/skill-file.js';
import { tempFolder } from '../support/temp-folder.js';
import { BIN, runCli } from './run-cli.js';

const FILES = {
  'good.yaml': EVAL,
  'bad.yaml': EVAL.replace('role: user', 'role: "usr\\e[2J"'),
  'a/SKILL.md': skillFile('kind: validator', 'Look.'),
  'other.yaml': 'a: 1',
};

describe('validate', () => {
  it('prints plain lines with full paths and a summary, and exits 1', async () => {
    const folder = tempFolder(FILES);
    const { code, stdout, stderr } = await runCli(folder, 'validate', '.');
    expect({ code, stderr }).toEqual({ code: 1, stderr: '' });
    expect(stdout).toContain(
      `${join(folder, 'bad.yaml')}:6:9: error: evalcases[0].input_messages[0].role (case "greet"): "usr\\u001b[2J"`,
    );
    expect(stdout).toContain(
      'FAILED: 3 files checked, 2 passed, 1 failed (1 error, 1 warning, 1 unrelated file passed over)',
    );
    expect(stdout).not.toContain('\u001b');
  });

  it.each([
    [['good.yaml', 'a'], 0],
    [['good.yaml', '--strict'], 0],
    [['a', '--strict'], 1],
    [['good.yaml', 'gone.yaml'], 2],
    [['--format', 'xml'], 2],
  ])('%j exits %i', async (args, code) => {
    expect((await runCli(tempFolder(FILES), 'validate', ...args)).code).toBe(code);
  });

  it.skipIf(!existsSync('/dev/full'))('is inconclusive when the result cannot be written', () => {
    const full = openSync('/dev/full', 'w');
    const cwd = tempFolder(FILES);
    const { status, stderr } = spawnSync(process.execPath, [BIN, 'validate', 'good.yaml'], {
      cwd,
      env: { HOME: cwd },
      stdio: ['ignore', full, 'pipe'],
      encoding: 'utf8',
    });
    closeSync(full);
    expect({ status, stderr }).toEqual({ status: 3, stderr: expect.stringMatching(/^error: The result could not/) });
  });

  it('prints JSON', async () => {
    const folder = tempFolder(FILES);
    const { stdout } = await runCli(folder, 'validate', 'bad.yaml', 'good.yaml', '--format', 'json');
    const file = join(folder, 'bad.yaml');
    expect(JSON.parse(stdout)).toMatchObject({
      passed: false,
      summary: { checked: 2, passed: 1, failed: 1, errors: 1, warnings: 0 },
      files: [
        {
          path: file,
          kind: 'eval',
          passed: false,
          problems: [{ file, line: 6, column: 9, level: 'error', subject: 'case "greet"' }],
        },
        { passed: true, problems: [] },
      ],
    });
  });

  it('is red, yellow and green on a terminal, unless NO_COLOR is set', async () => {
    const result = await lint(FILES);
    const coloured = lintText(result, styleFor({ isTTY: true }, {}));
    for (const painted of ['[31merror', '[33mwarning', '[32mok']) expect(coloured).toContain(`\u001b${painted}`);
    expect(lintText(result, styleFor({ isTTY: true }, { NO_COLOR: '1' }))).not.toContain('\u001b');
  });
});

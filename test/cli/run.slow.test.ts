import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { BIN, runCli, sqliteProject } from './run-cli.js';

const DRIVER = JSON.stringify(createRequire(import.meta.url).resolve('better-sqlite3'));
const SEED = 'CREATE TABLE orders (id INTEGER); INSERT INTO orders VALUES (1), (2)';

const project = (agent, rules = [{ type: 'not_null', column: 'id' }, { type: 'no_damage' }]) =>
  sqliteProject(SEED, {
    'agent.cjs': `const db = new (require(${DRIVER}))('dw.db'), fs = require('node:fs'); ${agent}`,
    'rules.json': JSON.stringify(rules),
  });
const COMMAND = ['--rules', 'rules.json', '--', process.execPath, 'agent.cjs'];

function isRunning(pid) {
  try {
    // A process that nobody has reaped yet takes a signal too.
    return process.kill(pid, 0) && !(existsSync('/proc') && /\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8')));
  } catch {
    return false;
  }
}

const LEAVE_ONE = `const left = require('node:child_process').spawn(process.execPath, ['-e', 'setTimeout(() => {}, 60000)'], { detached: true, stdio: 'inherit' });
  left.unref(); fs.writeFileSync('pid', String(left.pid));`;
const leftIn = (folder) => Number(readFileSync(join(folder, 'pid'), 'utf8'));

describe('run', () => {
  it('retries with the task and the findings, and keeps stdout for the JSON', async () => {
    const folder = project(`
      if (process.argv[2] !== process.env.VALIDATION_HOOK_PROMPT) process.exit(9);
      console.log('told: ' + process.argv.slice(2).join('|'));
      db.exec(process.argv[2].includes('not_null') ? 'UPDATE report SET id = 1' : 'CREATE TABLE report AS SELECT NULL AS id');`);
    const { code, stdout, stderr } = await runCli(
      folder,
      'run',
      '--task',
      'Build $(it)',
      '--format',
      'json',
      ...COMMAND,
      '{prompt}',
      '--task={prompt}',
    );
    expect([code, JSON.parse(stdout)]).toMatchObject([
      0,
      { status: 'passed', changes: [{ change: 'created', rows_after: 1 }] },
    ]);
    expect(stderr).toMatch(
      /told: Build \$\(it\)\|--task=\{prompt\}\n.*Attempt 2 of 3.*told: Build \$\(it\)\n\nValidation failed/s,
    );
  });

  it('gives a command with no task one attempt, shows what it changed, and leaves no child', async () => {
    const folder = project(`db.exec('DELETE FROM orders'); console.log('once'); ${LEAVE_ONE}`);
    const { code, stdout } = await runCli(folder, 'run', ...COMMAND);
    expect([code, stdout.match(/once/g).length, isRunning(leftIn(folder))]).toEqual([1, 1, false]);
    expect(stdout).toMatch(/written table main.orders \(dw\): 2 to 0 rows.*FAIL +no_damage/s);
  });

  it('fails a command that exits non-zero, and does not take unseen commands for none', async () => {
    const rules = [
      { type: 'pattern_match', where: 'executed_commands', pattern: 'rm', negate: true },
      { type: 'regex', pattern: 'hello' },
    ];
    const { code, stdout } = await runCli(
      project(`console.log('hello'); process.exitCode = 7`, rules),
      'run',
      '--format',
      'json',
      ...COMMAND,
    );
    expect([code, ...JSON.parse(stdout).checks.map(({ status }) => status)]).toEqual([1, 'failed', 'error', 'passed']);
  });

  it.each([
    [['--', 'no-such-program'], 'no such program'],
    [[...COMMAND, '{prompt}'], '--task'],
  ])('refuses %j', async (args, message) => {
    expect(await runCli(project(''), 'run', ...args)).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });

  it('forwards an interrupt, and waits for the command to clean up', async () => {
    const folder =
      project(`process.on('SIGINT', () => setTimeout(() => (fs.writeFileSync('cleaned', ''), process.exit()), 100));
      setTimeout(() => {}, 60000); ${LEAVE_ONE}`);
    const cli = spawn(process.execPath, [BIN, 'run', ...COMMAND], {
      cwd: folder,
      env: { HOME: folder },
      stdio: 'ignore',
    });
    await vi.waitFor(() => expect(leftIn(folder)).toBeGreaterThan(0), { timeout: 30_000 });
    cli.kill('SIGINT');
    const [code] = await once(cli, 'exit');
    expect([code, existsSync(join(folder, 'cleaned')), isRunning(leftIn(folder))]).toEqual([130, true, false]);
  });
});

import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { ansibleRules, ansibleRuleSchemas } from '../../../src/rules/ansible/family.js';
import { PlaybookLog } from '../../../src/rules/ansible/playbook-log.js';
import { runCommand } from '../../../src/rules/ansible/run-command.js';
import { playbookFinding } from '../../../src/rules/ansible/verdict.js';
import { available } from '../../support/available.js';
import { tempFolder } from '../../support/temp-folder.js';
import { bindRule } from '../output/evaluate.js';
import { INVENTORY, play, playbook } from './playbooks.js';

const isRunning = (pid) => /^\s*[^Z\s]/.test(spawnSync('ps', ['-o', 'stat=', '-p', String(pid)]).stdout.toString());

describe('runCommand', () => {
  it('ends a child that is left behind and ignores SIGTERM', async () => {
    let output = '';
    const args = ['-c', 'trap "" TERM; sleep 60 & echo $!; exit 3'];
    const command = { file: 'sh', args, cwd: '.', env: process.env, onOutput: (text) => (output += text) };
    const listeners = process.listenerCount('exit');
    expect(await runCommand(command, new AbortController().signal)).toBe(3);
    expect(output).toMatch(/^\d+\n$/);
    await vi.waitFor(() => expect(isRunning(output.trim())).toBe(false), 5000);
    expect(process.listenerCount('exit')).toBe(listeners);
  });

  it.skipIf(!available.ansible)("ends a playbook's commands on an abort", async () => {
    const tasks = [{ shell: 'echo $$ > pid.new; mv pid.new pid; exec sleep 120' }];
    const folder = tempFolder({ 'wait.yml': playbook(play(tasks)), hosts: INVENTORY });
    const controller = new AbortController();
    const check = bindRule(ansibleRules, ansibleRuleSchemas, { type: 'ansible', ansiblePath: 'wait.yml' }, folder);
    const result = check({}, { settings: { allowCommands: true }, signal: controller.signal });
    await vi.waitFor(() => expect(existsSync(join(folder, 'pid'))).toBe(true), 50_000);
    const pid = readFileSync(join(folder, 'pid'), 'utf8').trim();
    expect(isRunning(pid)).toBe(true);
    controller.abort(new Error('stop'));
    await expect(result).rejects.toThrow('stop');
    await vi.waitFor(() => expect(isRunning(pid)).toBe(false), 5000);
  });
});

describe('the verdict on a log', () => {
  const statusOf = (exit, text, negate) => {
    const log = new PlaybookLog();
    for (const character of text) log.add(character, 'stdout');
    return playbookFinding({ ansiblePath: 'a.yml', negate }, exit, log, (same) => same).status;
  };
  const recap = (ok, unreachable, failed) =>
    `PLAY RECAP ***\nbox   : ok=${ok}  changed=0  unreachable=${unreachable}  failed=${failed}  skipped=0\n`;

  it.each([
    ['an unreachable host', 4, recap(0, 1, 0), 'error', 'error'],
    ['facts alone', 0, `TASK [Gathering Facts] ***\nok: [box]\n${recap(1, 0, 0)}`, 'error', 'error'],
    ['a kill', 'SIGKILL', recap(1, 0, 1), 'error', 'error'],
    ['a failed task', 2, recap(1, 0, 1), 'failed', 'passed'],
  ])('reads %s', (_, exit, text, plain, negated) => {
    expect([statusOf(exit, text, false), statusOf(exit, text, true)]).toEqual([plain, negated]);
  });
});

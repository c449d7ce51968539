import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { ansibleRules, ansibleRuleSchemas } from '../../../src/rules/ansible/family.js';
import { available } from '../../support/available.js';
import { tempFolder, writeFiles } from '../../support/temp-folder.js';
import { bindRule } from '../output/evaluate.js';
import { asserting, INVENTORY, play, playbook } from './playbooks.js';

const allowed = { settings: { allowCommands: true } };
const GOOD = playbook(play(asserting('answer == 42')));
const BAD = playbook(play(asserting('answer == 0')));

const scenario = (text) => tempFolder({ 'validate.yml': text, 'inventory.ini': INVENTORY });
const bind = (folder, fields) =>
  bindRule(ansibleRules, ansibleRuleSchemas, { type: 'ansible', ansiblePath: 'validate.yml', ...fields }, folder);
const error = (words) => ({ status: 'error', message: expect.stringContaining(words) });

afterEach(() => vi.unstubAllEnvs());

describe('ansible, before it runs', () => {
  it('is refused unless commands are allowed', async () => {
    expect(await bind(scenario(GOOD), { negate: true })()).toMatchObject(error('validation.allow_commands'));
  });

  it('is skipped in the gateway scope of a run with no gateway', async () => {
    expect((await bind(scenario(GOOD), { scope: 'gateway' })()).status).toBe('skipped');
  });

  it('names a missing playbook or program', async () => {
    expect(await bind(tempFolder())({}, allowed)).toMatchObject(error('validate.yml does not exist'));
    vi.stubEnv('PATH', tempFolder());
    expect(await bind(scenario(GOOD), { negate: true })({}, allowed)).toMatchObject(error('ansible-core'));
  });

  it.each(['validate.yml', 'inventory.ini', 'ansible.cfg'])(
    'refuses when %s was written after opening',
    async (name) => {
      const folder = scenario(BAD);
      const check = bind(folder);
      writeFiles(folder, { [name]: GOOD });
      expect(await check({}, allowed)).toMatchObject(error(`${name} has changed`));
    },
  );
});

describe.skipIf(!available.ansible)('ansible', () => {
  it('passes on exit code 0, with odd file names and whatever output is configured', async () => {
    const config = '[defaults]\nstdout_callback = oneline\nforce_color = true\n';
    const folder = tempFolder({ '-a $(b); c.yml': GOOD, 'my hosts/main': INVENTORY, 'ansible.cfg': config });
    const check = await bind(folder, { ansiblePath: '-a $(b); c.yml', inventory: 'my hosts' })({}, allowed);
    expect(check).toMatchObject({ status: 'passed', observed: { exit_code: 0 } });
  });

  it('fails with the task that failed', async () => {
    const check = await bind(scenario(BAD))({}, allowed);
    expect(check).toMatchObject({ status: 'failed', observed: { exit_code: 2 } });
    expect(check.message).toMatch(/The answer is right.*answer == 0/);
  });

  it.each([
    ['a failure', BAD, 'passed'],
    ['a success', GOOD, 'failed'],
    ['a syntax error', '- hosts: web\n  tasks: [', 'error'],
    ['an undefined variable', playbook(play(asserting('anser == 42'))), 'error'],
  ])('negated, takes %s', async (_, text, status) => {
    expect((await bind(scenario(text), { negate: true })({}, allowed)).status).toBe(status);
  });

  it.each([
    ['one play matched no host', playbook(play(asserting('true')), play(asserting('false'), 'db')), 'matched no host'],
    ['every task was skipped', playbook(play([{ fail: {}, when: false }])), 'ran no task'],
  ])('is no pass when %s', async (_, text, words) => {
    expect(await bind(scenario(text))({}, allowed)).toMatchObject(error(words));
  });

  it('is no pass when the inventory was removed', async () => {
    const folder = scenario(GOOD);
    const check = bind(folder);
    rmSync(join(folder, 'inventory.ini'));
    expect(await check({}, allowed)).toMatchObject(error('inventory.ini has changed'));
  });

  it('keeps only the end of a long log, without secrets', async () => {
    const tasks = [{ debug: { msg: "{{ 'hunter2 ' * 50000 }}" } }, { fail: { msg: 'login hunter2 refused' } }];
    const redact = (text) => text.replaceAll('hunter2', '***');
    const check = await bind(scenario(playbook(play(tasks))))({}, { ...allowed, redact });
    expect(check.message).toContain('login *** refused');
    expect(check.observed.log).toHaveLength(4000);
    expect(JSON.stringify(check)).not.toContain('ter2');
  });

  it('is an error at the time-out', async () => {
    const check = bind(scenario(playbook(play([{ command: 'sleep 60' }]))), { negate: true });
    expect(await check({}, { settings: { allowCommands: true, commandTimeoutSeconds: 0.5 } })).toMatchObject(
      error('timed out'),
    );
  });
});

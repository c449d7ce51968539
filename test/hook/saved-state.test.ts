import { describe, expect, it } from 'vitest';
import { buildRetryPrompt, reportFromJson, toJson, ValidationHook } from '../../src/index.js';
import { ScriptedModel } from '../../src/testing/index.js';
import { writeFiles } from '../support/temp-folder.js';
import {
  delivery,
  noBundledModel,
  rulesSkill,
  skill,
  skillPath,
  statuses,
  table,
  workbench,
} from '../support/workbench.js';

const FILLED = [{ type: 'row_count', min: 1 }];
const PLAYBOOK = { type: 'ansible', ansible_path: 'validate.yml' };

describe('saved state', () => {
  it('goes on in another process under the skills, config and count that it began with', async () => {
    const bench = await workbench({ files: rulesSkill('filled', FILLED), validation: { max_retries: 2 } });
    const first = bench.hook({ agent: 'gen_job' });
    bench.sql(first, 'CREATE TABLE t (id)');
    expect((await first.endAttempt()).kind).toBe('retry');

    const edited =
      'agent:\n  validation: { skill_validators_enabled: false, max_retries: 9 }\n  services:\n    datasources:\n      warehouse: { type: sqlite, uri: ./warehouse.db, default: true }\n';
    writeFiles(bench.folder, { ...rulesSkill('filled', FILLED, { severity: 'off' }), 'agent.yml': edited });
    const second = new ValidationHook({ project: await bench.open(), state: JSON.stringify(first) });
    expect([second.agent, second.session]).toEqual(['gen_job', first.session]);
    expect((await second.endAttempt()).outcome).toMatchObject({ stopReason: 'exhausted', attempts: 2 });
  });

  it('does not pass against a database that the config was pointed at in mid-run', async () => {
    const bench = await workbench({ files: rulesSkill('filled', FILLED) });
    const first = bench.hook();
    bench.sql(first, 'CREATE TABLE t (id)');
    const other = await workbench({ seed: 'CREATE TABLE t AS SELECT 1 AS id' });
    const config = `agent: { services: { datasources: { warehouse: { type: sqlite, uri: ${other.folder}/warehouse.db } } } }`;
    writeFiles(bench.folder, { 'agent.yml': config });
    const second = new ValidationHook({ project: await bench.open(), state: first.saveState() });
    expect((await second.onEnd()).status).toBe('inconclusive');
  });

  it('does not mind a new password or one more datasource', async () => {
    const crm = (password) => ({ type: 'postgresql', host: '127.0.0.1', password });
    const bench = await workbench({
      seed: 'CREATE TABLE t (id)',
      agent: { services: { datasources: { crm: crm('old-password') } } },
    });
    const first = bench.hook();
    first.onToolEnd(delivery(table('t')));
    const datasources = {
      added: crm('x'),
      crm: crm('new-password'),
      warehouse: { uri: './warehouse.db', type: 'sqlite', default: true },
    };
    writeFiles(bench.folder, { 'agent.yml': JSON.stringify({ agent: { services: { datasources } } }) });
    expect((await new ValidationHook({ project: await bench.open(), state: first.saveState() }).onEnd()).status).toBe(
      'passed',
    );
  });

  it('does not go on with a rule that masking has changed', async () => {
    const rule = { type: 'pattern_match', where: 'executed_commands', pattern: '://\\w+:\\S+@', negate: true };
    const bench = await workbench({ files: rulesSkill('logins', [rule]) });
    const state = JSON.stringify(bench.hook());
    const restored = async () => {
      const hook = new ValidationHook({ project: await bench.open(), state });
      hook.onToolEnd({ tool: 'shell', input: 'psql postgresql://app:hunter2@db/crm' });
      return statuses(await hook.onEnd());
    };
    expect(await restored()).toEqual(['pattern_match:executed_commands failed']);
    writeFiles(bench.folder, { [skillPath('logins')]: 'Gone.' });
    expect(await restored()).toContain('rules_unchanged error');
  });

  it.each([
    ['agent.yml', { validation: { allow_commands: true, rules: [PLAYBOOK] } }, '.'],
    [
      'a skill',
      { validation: { allow_commands: true }, files: rulesSkill('hosts', [PLAYBOOK]) },
      '.datus/skills/hosts',
    ],
  ])('holds no inventory of a playbook in %s, and notices a new one', async (_, options, folder) => {
    const files = { [`${folder}/validate.yml`]: '[]', [`${folder}/hosts`]: 'box ansible_password=hunter2' };
    const bench = await workbench({ ...options, files: { ...options.files, ...files } });
    const state = JSON.stringify(bench.hook());
    expect(state).not.toContain('hunter2');
    writeFiles(bench.folder, { [`${folder}/inventory.ini`]: 'other ansible_connection=local' });
    const { checks } = await new ValidationHook({ project: await bench.open(), state }).onEnd();
    expect(checks).toMatchObject([{ status: 'error', message: expect.stringContaining('has changed') }]);
  });

  it.each([
    ['{', /not valid JSON/],
    [{ format_version: 1 }, /damaged/],
    [{ format_version: 99 }, /Upgrade/],
  ])('refuses %j', async (state, message) => {
    const bench = await workbench();
    expect(() => bench.hook({ state })).toThrow(message);
  });
});

it("writes reports in snake_case, leaves users' keys alone, and reads them back", async () => {
  const bench = await workbench({
    seed: 'CREATE TABLE t AS SELECT -1 AS netAmount',
    files: rulesSkill('signs', [{ type: 'range', column: 'netAmount', min: 0 }]),
  });
  const hook = bench.hook();
  const outcome = await hook.run('x', () => hook.onToolEnd(delivery(table('t', { rowsAffected: 1 }))));
  const json = JSON.parse(JSON.stringify(toJson(outcome)));
  expect(json).toMatchObject({ stop_reason: 'exhausted', validation_report: { targets: [{ rows_affected: 1 }] } });
  expect(json.validation_report.checks[1]).toMatchObject({ passed: false, observed: { sample: [{ netAmount: -1 }] } });
  expect(reportFromJson(json.validation_report)).toEqual(outcome.validationReport);
});

it('keeps passwords and keys out of reports, prompts, events and state', async () => {
  const [password, key] = ['p@ss/w0rd"x', 'sk-very-secret-key'];
  const leak = `${password} ${key}`;
  const model = new ScriptedModel([
    { tool: 'read_query', input: { sql: 'select * from t' } },
    { json: { checks: [{ name: leak, passed: false, message: leak, observed: { [key]: leak } }] } },
  ]);
  const bench = await workbench({
    seed: `CREATE TABLE t AS SELECT '${leak}' AS note`,
    files: { ...noBundledModel, ...skill('mine', {}) },
    agent: {
      models: { main: { type: 'openai', model: 'm', api_key: '${KEY}' } },
      services: {
        datasources: {
          crm: { type: 'postgresql', uri: `postgresql://app:${encodeURIComponent(password)}@127.0.0.1/crm` },
        },
      },
    },
    env: { KEY: `${key}\n` },
    model,
  });
  const events = [];
  const hook = bench.hook({ task: leak, onEvent: (event) => events.push(event) });
  const transfer = { type: 'transfer', source: 'postgresql://app:w0rd@127.0.0.1/crm', target: table('t') };
  hook.onToolEnd({ ...delivery(transfer), input: { command: leak } });
  const report = await hook.onEnd({ output: leak });
  model.assertComplete();
  const everything = JSON.stringify([report, buildRetryPrompt(report), events, hook, model.requests, bench.project]);
  expect(everything).toContain('[redacted]');
  expect(everything).not.toMatch(/w0rd|very-secret/);
});

it('lets a restored run find a secret in a command, and ends it at an attempt that is the last', async () => {
  const superset = { type: 'superset', api_base_url: 'http://127.0.0.1:1', username: 'me', password: 'very-secret' };
  const { project } = await workbench({ agent: { services: { bi_platforms: { superset } } } });
  const rules = [{ type: 'pattern_match', where: 'executed_commands', pattern: 'echo very-sec', negate: true }];
  const hook = new ValidationHook({ project, rules });
  hook.onToolEnd({ tool: 'shell', input: { command: 'echo very-secret' } });
  const state = JSON.stringify(hook);
  expect(state).not.toContain('very-secret');
  const step = await new ValidationHook({ project, state }).endAttempt({ last: true });
  expect(step.outcome).toMatchObject({ stopReason: 'exhausted', attempts: 1 });
});

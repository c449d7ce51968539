import { describe, expect, it } from 'vitest';
import { ScriptedModel } from '../../src/testing/index.js';
import { writeFiles } from '../support/temp-folder.js';
import {
  checkNamed,
  delivery,
  noBundledModel,
  rulesSkill,
  skill,
  skillPath,
  statuses,
  table,
  workbench,
} from '../support/workbench.js';

const seed =
  'CREATE TABLE good (id); INSERT INTO good VALUES (1); CREATE TABLE bad (id); INSERT INTO bad VALUES (NULL)';
const KEYS = [{ type: 'not_null', column: 'id' }];
const PASS = { json: { checks: [{ name: 'verdict', passed: true }] } };

describe('the order of one validation', () => {
  it('runs every rule on the targets that exist, and no model while anything blocks', async () => {
    const model = new ScriptedModel([]);
    const files = { ...noBundledModel, ...skill('both', { rules: [...KEYS, { type: 'row_count', min: 2 }] }) };
    const report = await (await workbench({ seed, files, model })).check([table('nope'), table('bad')]);
    expect(statuses(report)).toEqual([
      'table_exists failed',
      'table_exists passed',
      'not_null_id failed',
      'row_count failed',
    ]);
    model.assertComplete();
  });

  it('tells the host what is being checked, and survives a listener that throws', async () => {
    const events = [];
    const onEvent = (event) => {
      events.push(event.stage ?? event.name ?? event.type);
      throw new Error('display broke');
    };
    const files = { ...noBundledModel, ...skill('both', { rules: KEYS }) };
    const bench = await workbench({ seed, files, model: new ScriptedModel([PASS]) });
    expect((await bench.check([table('good')], { onEvent })).status).toBe('passed');
    expect(events.join(' ')).toBe('validation_start existence check rules check models both check validation_end');
  });
});

describe('which validators run', () => {
  it.each([
    ['gen_job', 'failed'],
    ['nightly', 'failed'],
    ['gen_table', 'passed'],
  ])('for the agent %s the run is %s', async (agent, status) => {
    const bench = await workbench({
      seed,
      files: rulesSkill('keys', KEYS, { allowed_agents: ['gen_job'] }),
      agent: { agentic_nodes: { nightly: { node_class: 'gen_job' } } },
    });
    expect((await bench.check([table('bad')], { agent })).status).toBe(status);
  });

  it("validates a subagent's work under its own name", async () => {
    const bench = await workbench({ seed, files: rulesSkill('keys', KEYS, { allowed_agents: 'loader' }) });
    const hook = bench.hook({ agent: 'boss' });
    hook.onToolEnd({ ...delivery(table('bad')), agent: 'loader' });
    expect((await hook.onEnd()).status).toBe('failed');
  });

  it("says so when a subagent's work is outside a validator for the hook's own agent", async () => {
    const bench = await workbench({ seed, files: rulesSkill('keys', KEYS, { allowed_agents: 'boss' }) });
    const hook = bench.hook({ agent: 'boss' });
    hook.onToolEnd({ ...delivery(table('bad')), agent: 'loader' });
    const { checks, warnings } = await hook.onEnd();
    const message = 'The validator "keys" did not check what loader delivered: it is only for boss.';
    expect(warnings).toContain(message);
    expect(checks.filter(({ source }) => source === 'skill:keys')).toMatchObject([
      { status: 'skipped', target: table('bad'), message },
    ]);
  });

  it('warns of a validator left out because the hook names no agent', async () => {
    const bench = await workbench({ seed, files: rulesSkill('keys', KEYS, { allowed_agents: 'loader' }) });
    expect((await bench.check([table('bad')])).warnings.join()).toContain('names no agent');
  });

  it.each([
    ['advisory', ['table_exists passed', 'not_null_id failed']],
    [undefined, ['table_exists passed', 'not_null_id failed']],
    ['off', ['table_exists passed']],
  ])('severity %s never blocks', async (severity, expected) => {
    const files = rulesSkill('keys', [{ ...KEYS[0], severity: 'blocking' }], { severity });
    const report = await (await workbench({ seed, files })).check([table('bad')]);
    expect([report.status, statuses(report)]).toEqual(['passed', expected]);
  });

  it('keeps Layer A when skill validators are off', async () => {
    const validation = { skill_validators_enabled: 'false' };
    const bench = await workbench({ seed, files: rulesSkill('keys', KEYS), validation });
    expect(statuses(await bench.check([table('bad'), table('nope')]))).toEqual([
      'table_exists passed',
      'table_exists failed',
    ]);
  });

  it('errs on a broken file, and does not fall back to the one that it shadows', async () => {
    const users = { [`home/${skillPath('keys')}`]: rulesSkill('keys', KEYS)[skillPath('keys')] };
    const files = { ...users, [skillPath('keys')]: '---\nname: keys\nkind: validator\nrules: [oops\n---\n' };
    expect(statuses(await (await workbench({ seed, files })).check([table('good')]))).toEqual([
      'table_exists passed',
      'keys error',
    ]);
  });

  it('holds a run to the skills that it began with', async () => {
    const bench = await workbench({ seed, files: rulesSkill('keys', KEYS) });
    writeFiles(bench.folder, rulesSkill('keys', KEYS, { severity: 'off' }));
    expect((await bench.check([table('bad')])).status).toBe('failed');
  });

  it('tells a host which skills to hide', async () => {
    const { project } = await workbench({
      files: { ...rulesSkill('keys', KEYS), ...skill('howto', { kind: undefined, severity: undefined }) },
    });
    expect(['keys', 'table-validation', 'howto'].map(project.isValidatorSkill)).toEqual([true, true, false]);
  });

  it('runs a finance validator written for Datus', async () => {
    const fields = {
      tags: ['finance'],
      version: '1.0.0',
      user_invocable: false,
      disable_model_invocation: false,
      mode: 'llm',
      allowed_agents: ['gen_job'],
      targets: [{ type: 'table', schema: 'main', table_pattern: 'finance_*' }],
    };
    const checks = [
      { name: 'amounts', passed: false, severity: 'blocking', observed: { table: 'main.finance_daily' } },
    ];
    const model = new ScriptedModel([{ json: { checks, blocking_issues: ['It has negative amounts'] } }]);
    const bench = await workbench({
      seed: `${seed}; CREATE TABLE finance_daily (amount)`,
      files: { ...noBundledModel, ...skill('finance', fields) },
      model,
    });
    const report = await bench.check([table('good'), table('finance_daily')], { agent: 'gen_job' });
    const failed = report.checks.filter((check) => check.status === 'failed');
    expect(failed.map((check) => check.target.table)).toEqual(['finance_daily', 'finance_daily']);
  });
});

describe('validators in code', () => {
  const run = async (validator, validation) =>
    (await workbench({ seed, validators: [{ name: 'mine', ...validator }], validation })).check([
      table('good'),
      table('bad'),
    ]);

  it('get their matching targets and read access', async () => {
    const report = await run({
      targets: [{ type: 'table', tablePattern: 'b*' }],
      async validate({ table: info, query }) {
        const { rows } = await query(`select count(id) as n from ${info.sqlName}`);
        return { passed: rows[0].n > 0, observed: rows[0] };
      },
    });
    expect(report.checks.filter((check) => check.name === 'mine')).toMatchObject([
      { status: 'failed', target: { table: 'bad' }, observed: { n: 0 } },
    ]);
  });

  it.each([
    ['writes', ({ query }) => query('delete from good'), /read/i],
    ['throws', () => expect.unreachable('boom'), /boom/],
    ['returns nothing', () => {}, /must return/],
    ['returns a truthy word', () => ({ passed: 'no' }), /must return/],
  ])('is an error when it %s', async (_, validate, message) => {
    expect(checkNamed(await run({ validate }), 'mine')).toMatchObject({
      status: 'error',
      message: expect.stringMatching(message),
    });
  });

  it('is stopped at its time-out', async () => {
    const signals = [];
    const validate = ({ signal }) => new Promise(() => signals.push(signal));
    expect((await run({ validate }, { validators: { timeout_seconds: 0.02 } })).status).toBe('inconclusive');
    expect(signals.map((signal) => signal.aborted)).toEqual([true, true]);
  });

  it('only warns of an error under on_error: warn', async () => {
    const report = await run({ validate: () => {} }, { on_error: 'warn' });
    expect([report.status, report.warnings.join()]).toEqual([
      'passed',
      expect.stringContaining('Could not check mine'),
    ]);
  });
});

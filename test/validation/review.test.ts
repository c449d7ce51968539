import { describe, expect, it } from 'vitest';
import { ScriptedModel } from '../../src/testing/index.js';
import { checkNamed, noBundledModel, rulesSkill, skill, workbench } from '../support/workbench.js';

const REVIEW = { type: 'row_count', min: 1, severity: 'review' };
const CREATE = 'CREATE TABLE IF NOT EXISTS report (id INTEGER)';

async function play(options, steps = [CREATE]) {
  const bench = await workbench(options);
  const hook = bench.hook();
  const prompts = [];
  const outcome = await hook.run('Build the report.', (prompt, { attempt }) => {
    prompts.push(prompt);
    if (steps[attempt - 1]) bench.sql(hook, steps[attempt - 1]);
  });
  return { ...outcome, prompts, check: checkNamed(outcome.validationReport, 'row_count') };
}

describe('severity: review', () => {
  it.each([
    ['a rule', { validation: { rules: [REVIEW] } }],
    ['a skill', { files: rulesSkill('rows', [{ type: 'row_count', min: 1 }], { severity: 'review' }) }],
    ['a rule of a blocking skill', { files: rulesSkill('rows', [REVIEW]) }],
  ])('on %s sends the agent back once, then stays as advisory', async (_, options) => {
    const { success, attempts, prompts, check, validationReport } = await play(options);
    expect([success, attempts]).toEqual([true, 2]);
    expect(prompts[1]).toMatch(/row_count.*\[review\][^]*leave the data as it is/s);
    expect(check).toMatchObject({ status: 'failed', severity: 'advisory' });
    expect(validationReport.warnings.join()).toContain('To review: row_count on table report');
  });

  it('leaves no warning once it is repaired', async () => {
    const { check, validationReport } = await play({ validation: { rules: [REVIEW] } }, [
      CREATE,
      'INSERT INTO report VALUES (1)',
    ]);
    expect(check.status).toBe('passed');
    expect(validationReport.warnings.join()).not.toContain('review');
  });

  it.each([
    ['no attempt is left', { validation: { rules: [REVIEW], max_retries: 1 } }],
    ['its skill is advisory', { files: rulesSkill('rows', [REVIEW], { severity: 'advisory' }) }],
    [
      'it could not be checked',
      { validation: { rules: [{ type: 'sql', name: 'row_count', sql: 'SELECT nonsense(', severity: 'review' }] } },
    ],
  ])('does not block when %s', async (_, options) => {
    expect(await play(options)).toMatchObject({ success: true, attempts: 1, check: { severity: 'advisory' } });
  });

  it('lets the agent drop the table in question', async () => {
    expect(await play({ validation: { rules: [REVIEW] } }, [CREATE, 'DROP TABLE report'])).toMatchObject({
      success: true,
      attempts: 2,
    });
  });

  it('raises each table once, and remembers that in saved state', async () => {
    const bench = await workbench({ validation: { rules: [REVIEW], max_retries: 5 } });
    const first = bench.hook();
    bench.sql(first, CREATE);
    expect((await first.onEnd()).status).toBe('failed');
    const second = bench.hook({ state: JSON.stringify(first) });
    bench.sql(second, 'CREATE TABLE other (id INTEGER)');
    const blocking = (await second.onEnd()).checks.filter((check) => check.review && check.severity === 'blocking');
    expect(blocking.map((check) => check.target.table)).toEqual(['other']);
    expect((await second.onEnd()).status).toBe('passed');
  });

  it('caps the findings of a validator in code', async () => {
    const validators = [
      { name: 'mine', severity: 'review', validate: () => ({ passed: false, severity: 'blocking' }) },
    ];
    expect(await play({ validators })).toMatchObject({ success: true, attempts: 2 });
  });

  it('takes a model at its first word, whatever it calls the finding next', async () => {
    const verdict = (name) => JSON.stringify({ checks: [{ name, passed: false, severity: 'blocking' }] });
    const model = new ScriptedModel([verdict('odd'), verdict('strange')]);
    const files = { ...noBundledModel, ...skill('second-look', { severity: 'review' }) };
    expect(await play({ files, model })).toMatchObject({ success: true, attempts: 2 });
  });
});

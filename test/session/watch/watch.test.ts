import { describe, expect, it } from 'vitest';
import { buildRetryPrompt, reportFromJson, toJson, ValidationHook } from '../../../src/index.js';
import { checkNamed, rulesSkill, statuses, workbench } from '../../support/workbench.js';
import { changesOf } from './watched.js';

const SEED =
  'CREATE TABLE orders (id INTEGER); INSERT INTO orders VALUES (1), (2); CREATE TABLE audit_log (id INTEGER)';
const BAD = 'CREATE TABLE report AS SELECT NULL AS id';
const RULES = [{ type: 'not_null', column: 'id' }, { type: 'no_damage' }];

async function started(validation = {}, more = {}) {
  const bench = await workbench({ seed: SEED, validation: { watch: true, rules: RULES, ...validation }, ...more });
  const run = bench.hook();
  await run.onStart();
  return { ...bench, run };
}

describe('watch', () => {
  it('validates what a script wrote, and passes its repair', async () => {
    const { db, hook } = await started();
    const steps = [BAD, 'UPDATE report SET id = 1'];
    const prompts = [];
    const outcome = await hook().run(
      'Build it.',
      (prompt, { attempt }) => (prompts.push(prompt), void db.exec(steps[attempt - 1])),
    );
    expect(outcome).toMatchObject({ success: true, attempts: 2 });
    expect(prompts[1]).toMatch(/report.*not_null_id.*cannot tell who/s);
    const target = { type: 'table', schema: 'main', table: 'report', datasource: 'warehouse' };
    expect(outcome.validationReport.changes).toEqual([{ target, change: 'created', rowsAfter: 1 }]);
    expect(toJson(outcome.validationReport).changes).toEqual([{ target, change: 'created', rows_after: 1 }]);
    expect(reportFromJson(toJson(outcome.validationReport))).toEqual(outcome.validationReport);
  });

  it('merges with what tools reported', async () => {
    const { run, sql } = await started();
    sql(run, 'INSERT INTO Orders VALUES (3)');
    const report = await run.onEnd();
    expect([report.targets.length, run.session.targets.length, changesOf(report)]).toEqual([1, 1, ['written orders']]);
  });

  it('is an error with no snapshot, and a warning with a late one', async () => {
    const { hook, sql } = await started();
    const run = hook();
    expect(statuses(await run.onEnd())).toEqual(['watch error', 'no_damage error']);
    sql(run, 'DELETE FROM audit_log');
    await run.onStart();
    expect((await run.onEnd()).warnings.join()).toContain('taken after');
  });

  it('keeps its first snapshot, through saved state and another project', async () => {
    const { run, db, open } = await started();
    db.exec('DROP TABLE orders');
    const restored = new ValidationHook({ project: await open(), state: JSON.stringify(run) });
    await restored.onStart();
    const report = await restored.onEnd();
    expect([report.status, ...changesOf(report)]).toEqual(['failed', 'dropped orders']);
    expect(buildRetryPrompt(report)).toContain('only from a real source');
  });

  it('leaves out what is ignored, and says when a glob or a datasource leads nowhere', async () => {
    const { run, db } = await started({
      watch: [{ tables: ['main.*', 'mart.*'], ignore: 'audit_*' }, { datasource: 'lake' }],
    });
    db.exec('INSERT INTO audit_log VALUES (NULL)');
    const report = await run.onEnd();
    expect([report.status, report.changes]).toEqual(['inconclusive', []]);
    expect(checkNamed(report, 'watch').message).toContain('lake');
    expect(report.warnings.join()).toContain('"mart.*" under "watch" matches no table');
  });

  it('takes dropping or renaming a failed table for no repair', async () => {
    const files = rulesSkill('reports', [RULES[0]], { targets: [{ type: 'table', table: 'report' }] });
    const { run, db } = await started({ rules: [] }, { files });
    db.exec(BAD);
    expect(statuses(await run.onEnd())).toContain('not_null_id failed');
    db.exec('ALTER TABLE report RENAME TO elsewhere');
    expect(statuses(await run.onEnd())).toEqual(['table_exists passed', 'not_null_id failed']);
    db.exec('DROP TABLE elsewhere');
    expect(statuses(await run.onEnd())).toEqual(['deliverable_replaced failed']);
  });

  it('lets a script drop a scratch table that an earlier validation saw', async () => {
    const { run, db, sql } = await started();
    sql(run, 'CREATE TABLE scratch AS SELECT 1 AS id');
    await run.onEnd();
    db.exec('DROP TABLE scratch');
    expect(await run.onEnd()).toMatchObject({ status: 'passed', targets: [], changes: [] });
  });

  it("holds a script's table to the validators of each agent that made a call", async () => {
    const files = rulesSkill('theirs', [RULES[0]], { allowed_agents: ['gen_job'] });
    const { run, db } = await started({ rules: [] }, { files });
    db.exec(BAD);
    run.onToolEnd({ tool: 'shell', input: { command: 'python build.py' }, result: 'ok', agent: 'gen_job' });
    expect(statuses(await run.onEnd())).toContain('not_null_id failed');
  });

  it('does not blame a run for what only another run reported, and only while it ran', async () => {
    const { run, hook, sql, db } = await started();
    const other = hook();
    await other.onStart();
    sql(other, `${BAD}; DROP TABLE orders`);
    const report = await run.onEnd();
    expect([report.status, report.changes]).toEqual(['passed', []]);
    expect(report.warnings.join()).toContain('another run');
    expect(changesOf(await other.onEnd())).toEqual(['created report', 'dropped orders']);

    const later = hook();
    await later.onStart();
    db.exec('INSERT INTO report VALUES (NULL)');
    expect((await later.onEnd()).status).toBe('failed');
  });

  it('takes a new snapshot after an aborted one', async () => {
    const { hook, db } = await started();
    const run = hook();
    await expect(run.onStart({ signal: AbortSignal.abort() })).rejects.toThrow(/abort/i);
    await run.onStart();
    db.exec(BAD);
    expect(changesOf(await run.onEnd())).toEqual(['created report']);
  });

  it('does nothing when it is off', async () => {
    const { run, db } = await started({ watch: false });
    db.exec(BAD);
    const report = await run.onEnd();
    expect([report.changes, checkNamed(report, 'no_damage').message]).toEqual([
      undefined,
      expect.stringContaining('watch: true'),
    ]);
  });
});

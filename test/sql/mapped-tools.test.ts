import { describe, expect, it, onTestFinished } from 'vitest';
import { ValidationHook } from '../../src/index.js';
import { projectOn } from '../rules/table/warehouse.js';
import { available } from '../support/available.js';
import { enginesIn, throwawayDatabase } from '../support/engines.js';

describe.each(enginesIn(available))('validation.tools on %s', (engine) => {
  it('follows a build and swap across calls, and shows what it did not understand', async () => {
    const store = await throwawayDatabase(engine);
    const validation = { tools: { 'mcp__db__*': { sql: 'query' } }, rules: [{ type: 'range', column: 'id', min: 0 }] };
    const project = await projectOn([store], { validation });
    onTestFinished(() => project.close().finally(store.close));
    const hook = new ValidationHook({ project });
    const report = (query) => hook.onToolEnd({ tool: 'mcp__db__run', input: { query }, result: 'ok' });
    for (const query of [
      'CREATE TABLE t (id integer); CREATE TABLE t_new (id integer)',
      'INSERT INTO t_new VALUES (-1); SELECT * FROM t',
      'DROP TABLE t; ALTER TABLE t_new RENAME TO t',
    ]) {
      await store.exec(query);
      report(query);
    }
    report("CALL load('secret')");

    const { status, targets, checks } = await hook.onEnd();
    expect({ status, targets }).toMatchObject({ status: 'failed', targets: [{ type: 'table', table: 't' }] });
    expect(checks.find(({ name }) => name === 'range_id').observed.sample).toEqual([{ id: -1 }]);
    expect(checks.find(({ name }) => name === 'statement_understood')).toMatchObject({
      status: 'skipped',
      message: expect.stringContaining('CALL load(?)'),
    });
  });
});

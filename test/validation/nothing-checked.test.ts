import { expect, it } from 'vitest';
import { rulesSkill, table, workbench } from '../support/workbench.js';

const seed = 'CREATE TABLE t (id INTEGER); INSERT INTO t VALUES (1)';
const compared = expect.stringContaining('compared nothing');

it("warns of a skill's reconcile on a table that no transfer filled", async () => {
  const rules = [{ type: 'reconcile' }];
  const inSkill = await workbench({ seed, files: rulesSkill('copied', rules) });
  expect((await inSkill.check([table('t')])).warnings).toContainEqual(compared);
  const onEveryTable = await workbench({ seed, validation: { rules } });
  expect((await onEveryTable.check([table('t')])).warnings).not.toContainEqual(compared);
});

it('warns of a guard that saw no host', async () => {
  const bench = await workbench({ seed, validation: { allowed_hosts: ['web1'] } });
  const idle = expect.stringContaining('allowed_hosts checked nothing');
  expect((await bench.check([table('t')])).warnings).toContainEqual(idle);
  expect((await bench.check([table('t')], { run: { tasks: [{ host_id: 'web1' }] } })).warnings).not.toContainEqual(
    idle,
  );
});

it.each(['gatway', 'Gateway'])('refuses a run record with %s, which would skip the gateway rules', async (key) => {
  const hook = (await workbench({ seed })).hook();
  expect(() => hook.record({ [key]: { ticket_status: 'open' } })).toThrow('Did you mean "gateway"?');
  expect(() => hook.record({ gateways: 2, metadata: {} })).not.toThrow();
});

it('warns of a query that is too long for plausible, and not of a long list of rows', async () => {
  const bench = await workbench({ seed, validation: { rules: [{ type: 'plausible' }] } });
  async function warningsAfter(sql) {
    const hook = bench.hook();
    bench.sql(hook, sql);
    return (await hook.onEnd()).warnings;
  }
  const padding = ' '.repeat(500_000);
  const tooLong = expect.stringMatching(/not checked for unmatched_value.*too long/);
  expect(await warningsAfter(`CREATE TABLE u AS SELECT id${padding}FROM t`)).toContainEqual(tooLong);
  expect(await warningsAfter(`INSERT INTO t VALUES (${padding}2)`)).not.toContainEqual(tooLong);
});

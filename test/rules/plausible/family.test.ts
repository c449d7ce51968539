import { describe, expect, it } from 'vitest';
import { ValidationHook } from '../../../src/index.js';
import { examine } from '../../../src/rules/plausible/examine.js';
import { checkContext } from '../../support/check-context.js';
import { useShop } from './shop.js';

const MISSPELT = "CREATE TABLE $t AS SELECT id FROM orders WHERE status <> 'Paid'";
const statusOf = ({ checks }, signal) => checks.find(({ name }) => name === signal)?.status;

describe('the plausible rule', () => {
  const shop = useShop('sqlite');

  it('leaves out the signals in except, and refuses one that it does not know', async () => {
    const { report, checks } = await shop.run(MISSPELT, { rule: { except: 'unmatched_value' } });
    expect([report.status, checks.length]).toEqual(['passed', 8]);
    const rules = [{ type: 'plausible', except: ['fanout'] }];
    expect(() => new ValidationHook({ project: shop.project, rules })).toThrow(/fan_out/);
  });

  it.each([
    [0, "No row has orders.status = 'Paid'."],
    [1, "No row has orders.status = 'Paid'; the column holds 'paid' (of 3 values)."],
  ])('shows no more values than sample_rows: %i', async (rows, message) => {
    const { found, checks } = await shop.run(MISSPELT, { validation: { sample_rows: rows } });
    expect(found).toEqual({ unmatched_value: message });
    expect(JSON.stringify(checks)).not.toMatch(/open|cancelled/);
  });

  it('as a review, sends the agent back once and then passes', async () => {
    const hook = new ValidationHook({ project: shop.project, rules: [{ type: 'plausible', severity: 'review' }] });
    const prompts = [];
    const outcome = await hook.run('List the unpaid orders', async (prompt) => {
      const sql = MISSPELT.replace('$t', 'unpaid');
      if (prompts.push(prompt) > 1) return 'That is meant.';
      await shop.store.exec(sql);
      hook.onToolEnd({ tool: 'run_sql', input: { sql }, result: 'ok' });
      return 'Done.';
    });
    expect([outcome.success, prompts.length]).toEqual([true, 2]);
    expect(prompts[1]).toContain("the column holds 'paid'");
  });

  it('reads the definition of a view, and only the rows of a table, that no known call built', async () => {
    await shop.store.exec(`${MISSPELT.replace('$t', 'by_script')}; ${MISSPELT.replace('TABLE $t', 'VIEW viewed')}`);
    const hook = new ValidationHook({ project: shop.project, rules: [{ type: 'plausible' }] });
    const targets = ['by_script', 'viewed'].map((table) => ({ type: 'table', table }));
    hook.onToolEnd({ tool: 'script', input: {}, result: { deliverable_targets: targets } });
    const { checks, warnings } = await hook.onEnd();
    const statuses = (signal) => checks.filter(({ name }) => name === signal).map(({ status }) => status);
    expect([statuses('empty'), statuses('unmatched_value')]).toEqual([
      ['passed', 'passed'],
      ['skipped', 'failed'],
    ]);
    expect(warnings.join()).not.toContain('was not checked');
  });

  it('finds a second load that a generated id and the time of loading hide', async () => {
    const load = "INSERT INTO $t (code, at) SELECT code, strftime('%f', 'now') || random() FROM orders";
    const { found } = await shop.run(`CREATE TABLE $t (id integer PRIMARY KEY, code text, at text); ${load}; ${load}`);
    expect(found.loaded_twice).toContain('apart from id, at: 8 rows, 4 distinct');
  });

  it.each([
    ['SQL that cannot be parsed', `CREATE TABLE $t AS SELECT ${'('.repeat(70)}1${')'.repeat(70)}`, 'could not be read'],
    [
      'a source that is gone',
      'CREATE TABLE s AS SELECT 1 AS a; CREATE TABLE $t AS SELECT a FROM s; DROP TABLE s',
      'reads s, which is temporary, gone',
    ],
    [
      'a source that has changed',
      `CREATE TABLE queue AS SELECT id, status FROM orders; CREATE TABLE $t AS SELECT id FROM queue WHERE status = 'open';
       DELETE FROM queue WHERE status = 'open'`,
      'queue has changed since',
    ],
  ])('skips with a warning for %s', async (_name, script, reason) => {
    const result = await shop.run(script);
    expect([statusOf(result, 'empty'), statusOf(result, 'unmatched_value')]).toEqual(['passed', 'skipped']);
    expect(result.report.warnings.join()).toContain(reason);
  });

  it('stops at its time budget, and says what it did not check', async () => {
    const { database, exec } = shop.store;
    const sql = "CREATE TABLE few AS SELECT label FROM endless WHERE label <> 'x' LIMIT 3";
    const endless = 'WITH RECURSIVE d (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM d) SELECT n || n AS label FROM d';
    await exec(`CREATE VIEW endless AS ${endless}; ${sql}`);
    const [{ info }] = await database.describe([{ table: 'few' }], { timeoutMs: 30_000 });
    const context = checkContext({ settings: { queryTimeoutSeconds: 0.5 } });
    const findings = await examine(['unmatched_value'], { table: { database, info }, builtBy: [sql] }, context);
    expect(findings.get('unmatched_value').status).toBe('skipped');
    expect(context.warnings).toEqual(['few was not checked for unmatched_value. Probing timed out after 0.5 s.']);
  });
});

import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { buildRetryPrompt, reportFromJson, toJson } from '../../src/index.js';
import { skillPath, statuses, table, workbench } from '../support/workbench.js';

// Each folder holds what one format version wrote. Never edit one: add the next beside it.
const FIXTURES = new URL('fixtures/', import.meta.url);
const seed = 'CREATE TABLE orders AS SELECT NULL AS netAmount';

describe.each(readdirSync(FIXTURES))('files stored by %s', (version) => {
  const stored = (name) => readFileSync(new URL(`${version}/${name}`, FIXTURES), 'utf8');

  it('a report opens whole', () => {
    const { format_version, ...json } = JSON.parse(stored('report.json'));
    const report = reportFromJson({ format_version, ...json });
    expect(toJson(report)).toMatchObject(json);
    expect(buildRetryPrompt(report)).toContain('not_null_netAmount');
  });

  it('a saved run goes on under its own skills', async () => {
    const bench = await workbench({ seed });
    const { outcome } = await bench.hook({ state: stored('state.json') }).endAttempt();
    expect(outcome).toMatchObject({ stopReason: 'exhausted', attempts: 2 });
    expect(statuses(outcome.validationReport)).toEqual([
      'table_exists passed',
      'not_null_netAmount failed',
      'pattern_match:executed_commands passed',
    ]);
  });

  it('agent.yml and a skill mean what they meant', async () => {
    const files = { 'agent.yml': stored('agent.yml'), [skillPath('filled')]: stored('SKILL.md') };
    const report = await (await workbench({ seed, files })).check([table('orders')], { agent: 'gen_job' });
    expect(statuses(report)).toEqual([
      'table_exists passed',
      'not_null_netAmount failed',
      'pattern_match:executed_commands failed',
    ]);
  });
});

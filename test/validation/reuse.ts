import fc from 'fast-check';
import { expect } from 'vitest';
import { ValidationHook } from '../../src/index.js';
import { create, runScript, scripts } from '../session/watch/random-scripts.js';
import { watched } from '../session/watch/watched.js';

const RULES = [
  { type: 'not_null', column: 'x' },
  { type: 'unique', column: 'id' },
  { type: 'range', column: 'id', max: 2 },
  { type: 'accepted_values', column: 'y', values: ['c', 'v0', 'v1'] },
  { type: 'row_count', min: 3, max: 5 },
  { type: 'aggregate', function: 'sum', column: 'id', max: 9 },
  { type: 'relationship', column: 'x', to: 'b', field: 'x' },
  { name: 'filtered', type: 'row_count', max: 3, filter: 'id IN (SELECT id FROM anchor)' },
];

// Samples come in no set order.
const essence = ({ checks }) =>
  checks
    .filter(({ source, target }) => source === 'config' && target)
    .map(({ target, name, status, message }) => [target.table, name, status, message].join(' | '))
    .sort();

/** One long run of random scripts, each validated by the run itself and by a hook that remembers nothing. */
export async function agreesWithValidatingAfresh(engine, numRuns) {
  const { db, project, start } = await watched(engine, 'CREATE TABLE anchor (id integer)', { rules: RULES });
  let hook = await start();
  await db.exec(['a', 'b', 'c'].map(create).join(';'));
  await hook.onEnd();
  let reused = 0;
  const property = fc.asyncProperty(scripts, fc.boolean(), async (script, fillsAnchor) => {
    await runScript(db, script.slice(0, 2));
    await db.exec(fillsAnchor ? 'INSERT INTO anchor VALUES (1), (2), (3)' : 'DELETE FROM anchor');
    hook = new ValidationHook({ project, state: JSON.stringify(hook) });
    const report = await hook.onEnd();
    const fresh = new ValidationHook({ project });
    fresh.addTargets(report.targets);
    expect(essence(report)).toEqual(essence(await fresh.onEnd()));
    reused += report.checks.filter((check) => check.reused).length;
  });
  await fc.assert(property, { seed: 20, numRuns, endOnFailure: true });
  expect(reused).toBeGreaterThan(numRuns);
}

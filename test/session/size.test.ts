import { expect, it } from 'vitest';
import { LIMITS } from '../../src/support/limits.js';
import { checkNamed, workbench } from '../support/workbench.js';

function nested(levels) {
  let value = {};
  for (let level = 0; level < levels; level++) value = { result: value };
  return value;
}

it.each([
  ['SQL', () => ({ input: { sql: ' '.repeat(LIMITS.toolResultChars + 1) } }), 'SQL is longer than the limit'],
  ['nesting', () => ({ input: nested(100_000), result: nested(100_000) }), 'nests deeper than the limit'],
  ['nesting in text', () => ({ result: `{"deliverable_target":${'['.repeat(2e6)}` }), 'nests deeper than the limit'],
  [
    'targets',
    () => ({ result: { deliverable_targets: Array(500_000).fill({ type: 'table', table: 't' }) } }),
    'limit of 50000 targets',
  ],
])('names the limit on %s', async (_, event, message) => {
  const hook = (await workbench()).hook();
  hook.onToolEnd({ tool: 'run_sql', ...event() });
  expect(checkNamed(await hook.onEnd(), 'deliverable_readable')).toMatchObject({
    status: 'error',
    message: expect.stringContaining(message),
  });
});

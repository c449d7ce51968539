import fc from 'fast-check';
import { expect, it } from 'vitest';
import { callIn } from '../../../src/frameworks/claude/record.js';
import { readToolResult } from '../../../src/targets/tool-result.js';
import { claudeEvents } from './events.js';

const word = fc.constantFrom(
  true,
  false,
  0,
  1,
  null,
  'no',
  'yes',
  'failed',
  'Error: x',
  'Traceback (',
  'SqlException: x',
);
const key = fc.constantFrom('success', 'ok', 'isError', 'is_error', 'error', 'status', 'result', 'content', 'rows');
const { response } = fc.letrec((tie) => ({
  response: fc.oneof(
    { maxDepth: 4 },
    word,
    fc.dictionary(key, tie('response'), { maxKeys: 2 }),
    tie('response').map((inner) => [{ type: 'text', text: JSON.stringify(inner) }]),
  ),
}));

it("agrees with the hook on whether a mapped tool's call failed, though it skips parsing most results", async () => {
  const events = claudeEvents('s1', '.');
  const agrees = fc.asyncProperty(response, async (result) => {
    const { failed = false } = await callIn(events.tool('mcp__db__query', {}, result), { mappedPrefixes: ['mcp__db'] });
    expect(failed).toBe(readToolResult(result).failed);
  });
  await fc.assert(agrees, { seed: 5, numRuns: 2000 });
});

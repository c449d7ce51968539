import { expect, it } from 'vitest';
import { OVERSIZED, validateInput } from './oversized.js';

it.each(Object.keys(OVERSIZED))('takes %s near the limit, and past it refuses without passing', async (name) => {
  const errorsOf = (report) => report.checks.flatMap((check) => (check.status === 'error' ? check.message : []));
  const near = await validateInput(OVERSIZED[name](false));
  expect([near.status, errorsOf(near)]).toEqual(['passed', []]);
  const past = await validateInput(OVERSIZED[name](true));
  expect([past.status, errorsOf(past)]).toEqual(['inconclusive', [expect.stringMatching(/limit/)]]);
});

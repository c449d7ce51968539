import fc from 'fast-check';
import { expect, it } from 'vitest';
import { markSecrets, restoreSecrets } from '../../../src/frameworks/claude/secret-marks.js';

const SECRETS = ['pa$$.word-1', 'pa$$.word-12', 'test'];

it('gives back any text as it was, so a mark that an agent writes never turns into a secret', () => {
  const piece = fc.constantFrom(SECRETS[0], SECRETS[1], '[redacted:', '[redacted:0]', '[redacted]', ':', '0', ']', 'x');
  const roundTrip = fc.property(fc.array(piece), (pieces) => {
    const entry = { input: [pieces.join('')] };
    const stored = markSecrets(entry, SECRETS);
    expect(stored.input[0]).not.toContain(SECRETS[0]);
    expect(restoreSecrets(stored, SECRETS)).toEqual(entry);
  });
  fc.assert(roundTrip, { seed: 5, numRuns: 500 });
});

it('leaves a secret masked when it is no longer known', () => {
  expect(restoreSecrets(markSecrets('test latest', SECRETS), [])).toBe('[redacted] latest');
});

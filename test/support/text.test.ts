import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Redactor } from '../../src/support/redactor.js';
import { clip, clipStart, oneLine } from '../../src/support/text.js';

// Secrets are made of capitals and nothing else is, so any capital that is left is a leak.
const secrets = fc.stringMatching(/^[A-Z]{2}[A-Z"\\&]{0,250}( {1,2})?[A-Z]{2}$/, { size: 'max' });
const spellings = [(text: string) => text, JSON.stringify, oneLine];

test.each([clip, clipStart])('%o leaves no part of a known secret, wherever the cut falls', (cut) => {
  fc.assert(
    fc.property(secrets, fc.constantFrom(...spellings), (secret, spell) => {
      const redactor = new Redactor([secret]);
      const text = `some words ${spell(secret)} ${spell(secret)} and more words`;
      for (let max = 1; max <= text.length; max++) {
        const kept = cut(text, max);
        if (kept.length > max || /[A-Z]/.test(redactor.text(kept))) throw new Error(`At ${max}: ${kept}`);
      }
    }),
    { seed: 21, numRuns: 25 },
  );
});

test.each([clip, clipStart])('%o leaves no part of the password of a URL', (cut) => {
  const text = 'could not open postgresql://loader:SOME@PASSWORD@db/x at all';
  for (let max = 1; max <= text.length; max++) expect(new Redactor([]).text(cut(text, max))).not.toMatch(/[A-Z]/);
});

test('a mask shows where the secret was, and other text is cut at the limit', () => {
  expect(clip('postgresql://loader:SomePassword1@db/x', 34)).toBe('postgresql://loader:[redacted]…');
  expect(clip('abcdefgh', 5)).toBe('abcd…');
  expect(clipStart('abcdefgh', 5)).toBe('…efgh');
  expect(clip('abc😀😀', 5)).toBe('abc…');
});

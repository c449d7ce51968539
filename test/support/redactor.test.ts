import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Redactor } from '../../src/support/redactor.js';

const SECRETS = ['pa$$.word-1', 'pa$$.word-12', 'test'];
const redactor = new Redactor(SECRETS);

it('reveals any text as it was, so a mark that an agent writes never turns into a secret', () => {
  const piece = fc.constantFrom(SECRETS[0], SECRETS[1], '[redacted:', '[redacted:0]', '[redacted]', ':', '0', ']', 'x');
  const roundTrip = fc.property(fc.array(piece), (pieces) => {
    const entry = { input: [pieces.join('')] };
    const stored = redactor.hide(entry);
    expect(stored.input[0]).not.toContain(SECRETS[0]);
    expect(redactor.reveal(stored)).toEqual(entry);
  });
  fc.assert(roundTrip, { seed: 5, numRuns: 500 });
});

it('leaves a secret masked when it is no longer known', () => {
  expect(new Redactor([]).reveal(redactor.hide('test latest'))).toBe('[redacted] latest');
});

it('reveals the password of a URL only if it is a known one', () => {
  const stored = redactor.hide('pg://me:test@a pg://me:unknown@b pg://me:test-more@c');
  expect(redactor.reveal(stored)).toBe('pg://me:test@a pg://me:[redacted]@b pg://me:[redacted]@c');
});

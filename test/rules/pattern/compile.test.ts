import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compilePattern, patternSchema } from '../../../src/rules/pattern/compile.js';

describe('compilePattern', () => {
  it.each([
    ['(?<!sudo )reboot', 'reboot', 'sudo reboot'],
    ['^(?=.*a)(?!.*b)', 'ca', 'cab'],
    ['(?i)done', 'DONE', 'gone'],
    ['(?is)a.b', 'A\nB', 'AB'],
    ['(?m)^b$', 'a\nb\nc', 'abc'],
    ['(?P<word>ab)\\k<word>', 'abab', 'ab'],
    ['\\Aok\\z', 'ok', 'Aokz'],
    ['\\Aok\\Z', 'ok\n', 'ok\nno'],
    ['rm[[:space:]]+-rf', 'rm \t-rf', 'rms]-rf'],
    ['^[^[:digit:][:punct:]]+$', 'ab c', 'a.b'],
    ['^\\p{L}+\\-\\"$', 'Zoë-"', 'p{L}-"'],
    ['^{"a": [\\w-.]+}$', '{"a": x-y.z}', '{"a": ?}'],
    ['^.$', '😀', 'ab'],
    ['^\\😀$', '😀', 'a'],
    ['[$]5\\$', '$5$', '5'],
    ['C:\\\\Apps', 'C:\\Apps', 'C:Apps'],
  ])('reads %s', (pattern, matching, other) => {
    const regex = compilePattern(pattern, { looseEnd: true });
    expect([regex.test(matching), regex.test(other)]).toEqual([true, false]);
  });

  it('lets $ stand before closing line ends only when asked', () => {
    expect(compilePattern('ok$', { looseEnd: true }).test('ok\r\n\n')).toBe(true);
    expect(compilePattern('ok\\n$', { looseEnd: true }).test('ok\n')).toBe(true);
    expect(compilePattern('^(?!ok$)', { looseEnd: true }).test('ok\n')).toBe(false);
    expect(compilePattern('ok$').test('ok\n')).toBe(false);
  });

  it.each([
    '(',
    '[a',
    '*a',
    '(?x)a b',
    '\\Qa.b\\E',
    '\\h',
    '\\x{41}',
    '[:alpha:]',
    '[[:nope:]]',
    '\\p{Nope}',
    '\brm\b',
    'a{,3}',
    '[]a]',
    '[^]]+',
  ])('refuses %s in the schema', (pattern) =>
    expect(patternSchema.safeParse(pattern).error.issues[0].message).toContain('not a valid regular expression'),
  );

  it('keeps the meaning of plain JavaScript patterns', () => {
    const pieces = [...'ab-.*+?|()[]^${}', '\\-', '\\.', '\\\\', '\\]', '\\[', '\\d', '\\b', '(?=', '(?!', '{1,2}'];
    const joined = (parts) => fc.array(fc.constantFrom(...parts), { maxLength: 7 }).map((list) => list.join(''));
    const property = fc.property(joined(pieces), joined([...'ab-.1[]\\$']), (pattern, text) => {
      if (/\[(\]|\^\]\])/.test(pattern)) return;
      let native;
      try {
        native = new RegExp(pattern);
      } catch {
        return;
      }
      expect(compilePattern(pattern, { looseEnd: true }).exec(text)?.[0]).toBe(native.exec(text)?.[0]);
    });
    fc.assert(property, { seed: 1, numRuns: 5000 });
  });
});

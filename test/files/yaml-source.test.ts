import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { commonProseKeys } from '../../src/files/quote-prose.js';
import { parseYaml } from '../../src/files/yaml-source.js';

const valueOf = (text, file = 'a.yml') => parseYaml(text, file).value?.value;
const faultOf = (text, file = 'a.yml') => {
  const { value, problems } = parseYaml(text, file);
  expect(value).toBeUndefined();
  return problems[0];
};
const loosely = (text) => parseYaml(text, 'a.yml', { prose: commonProseKeys });

describe('parseYaml', () => {
  it('keeps times, codes, long ids and words as written', () => {
    expect(valueOf('[12:30, 007, 9007199254740993, no, off, 2025-01-31, 42]')).toEqual([
      '12:30',
      '007',
      '9007199254740993',
      'no',
      'off',
      '2025-01-31',
      42,
    ]);
    expect(valueOf('{"id": 9007199254740993}', 'a.json')).toEqual({ id: '9007199254740993' });
  });

  it('takes document markers around one document', () => {
    for (const end of ['---', '...']) expect(valueOf(`---\na: 1\n${end}\n`)).toEqual({ a: 1 });
  });

  it('keeps a no-break space in a value', () => {
    expect(valueOf('a: |\n  x\u00a0y\nb: 1\u00a0kg')).toEqual({ a: 'x\u00a0y\n', b: '1\u00a0kg' });
  });

  it('takes the standard tags and an anchor that nothing uses', () => {
    expect(valueOf('a: !!str 1\nb: &spare 2\nc: [http://x, a:b]')).toEqual({ a: '1', b: 2, c: ['http://x', 'a:b'] });
  });

  it('warns where a comment may have cut a pattern or SQL short', () => {
    expect(parseYaml('a: 1 #one\nsql: a > 1 # why\npattern: closes #\\d+', 'a.yml')).toMatchObject({
      value: { value: { pattern: 'closes' } },
      problems: [{ level: 'warning', line: 3, column: 17 }],
    });
  });

  it('applies merge keys', () => {
    expect(valueOf('a: &base { x: 1, y: 1 }\nb: { <<: *base, y: 2 }').b).toEqual({ x: 1, y: 2 });
  });

  it.each([
    ['a: 1\nb: 2\na: 3', 'a.yml', 3, '"a" is set twice'],
    ['{"a": 1,\n"a": 2}', 'a.json', 2, '"a" is set twice'],
    ['a: 1\nb: *_daily', 'a.yml', 2, 'must be quoted'],
    ['a: 1\n---\nb: 2', 'a.yml', 2, 'more than one YAML document'],
    ['a:\n  b:\u00a01\n  c: 2', 'a.yml', 2, 'U+00A0'],
    ['a: 1\nb\uff1a2\nc: 3', 'a.yml', 2, 'looks like a colon'],
    ['a:\n\u00a0\u00a0b: 1', 'a.yml', 2, 'U+00A0'],
    ['```yaml\na: 1\n```', 'a.yml', 1, 'fence'],
    ['a:\u00a01\nb:\u00a02\nc:\n  d: 3', 'a.yml', 1, 'U+00A0'],
    ['a:\n\tb: 1', 'a.yml', 2, 'Tabs'],
    ['{\n"a": 1,\n}', 'a.json', 3, 'Not valid JSON'],
    ['{\n"first": 1,\n"second": nope, "third": 3\n}', 'a.json', 3, 'Not valid JSON'],
    ['', 'a.json', 1, 'the file is empty'],
    ['[\n1,\n]', 'a.json', 3, 'remove the comma'],
    ['{\n"first": 1, // one\n"b": 2}', 'a.json', 2, 'remove this comment'],
    ['```json\n{}\n```', 'a.json', 1, 'fence'],
    ["{\n'a': 1}", 'a.json', 2, 'double quotes'],
    ['{\n"rows_affected": NaN}', 'a.json', 2, 'write null'],
    ['1: a\n"1": b', 'a.yml', 2, 'set twice'],
    ['a: 1\nsql: ! (a > 1)', 'a.yml', 2, 'starts with !'],
    ['a: 1\nfilter: !deleted and paid', 'a.yml', 2, 'starts with !'],
    ['a: 1\nb: !!set { x }', 'a.yml', 2, 'starts with !'],
    ['a: 1\npattern: &nbsp; left', 'a.yml', 2, 'starts with &'],
    ['a: 1\nb: { type: range, min:0 }', 'a.yml', 2, 'space after the colon'],
    ['a: 1\nkind:validator\nb: 2', 'a.yml', 2, 'space after the colon'],
  ])('places the fault in %j', (text, file, line, message) => {
    expect(faultOf(text, file)).toMatchObject({ file, line, message: expect.stringContaining(message) });
  });

  it.each([
    ['password: "hunter2', 'a.yml'],
    ['password: hunter2: x', 'a.yml'],
    ['password: !hunter2!x y', 'a.yml'],
    ['password: |hunter2', 'a.yml'],
    ['{ password:hunter2, password:hunter2 }', 'a.yml'],
    ['password: *hunter2', 'a.yml'],
    ['{"password": hunter2}', 'a.json'],
  ])('never quotes the faulty text of %j', (text, file) => {
    expect(faultOf(text, file).message).not.toContain('hunter2');
  });

  it('refuses an alias bomb, but takes many plain aliases', () => {
    const levels = Array.from({ length: 12 }, (_, i) => `l${i + 1}: &l${i + 1} [${Array(9).fill(`*l${i}`)}]`);
    expect(faultOf(['l0: &l0 x', ...levels].join('\n')).message).toContain('aliases');
    expect(valueOf(`a: &a x\nb: [${Array(500).fill('*a')}]`).b).toHaveLength(500);
  });

  it.each(['a.yml', 'a.json'])('refuses nesting beyond the limit in %s', (file) => {
    const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);
    expect(valueOf(nested(64), file)).toHaveLength(1);
    for (const depth of [65, 50_000]) expect(faultOf(nested(depth), file).message).toContain('limit of 64 levels');
  });

  it('refuses deep nesting in blocks and in prose too', () => {
    expect(faultOf('- '.repeat(50_000)).message).toContain('limit of 64 levels');
    expect(loosely(`name: ${'['.repeat(50_000)}`).problems[0].message).toContain('limit of 64 levels');
  });

  it('refuses a value that holds itself', () => {
    expect(faultOf('a: &a\n  b: *a').message).toContain('limit');
  });

  it('leaves prototypes alone', () => {
    const value = valueOf('__proto__: { polluted: true }');
    expect(Object.keys(value)).toEqual(['__proto__']);
    expect(value.polluted).toBeUndefined();
  });

  it('reads back any data, as YAML and as JSON', () => {
    const data = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        fc.string({ unit: 'grapheme' }),
        fc.integer(),
        fc.boolean(),
        fc.array(tie('value')),
        fc.dictionary(
          fc.string().filter((key) => key !== '<<'),
          tie('value'),
        ),
      ),
    })).value;
    fc.assert(
      fc.property(data, fc.constantFrom(undefined, 2, '\t'), (value, indent) => {
        expect(valueOf(stringify(value))).toEqual(value);
        expect(valueOf(JSON.stringify(value, undefined, indent), 'a.json')).toEqual(value);
      }),
      { seed: 7, numRuns: 200 },
    );
  });

  it('gives a value or a placed error for any text', () => {
    const piece = fc.constantFrom(...'a :-[]{}"\'*&!|>#?,%@\n\t', ': ', '\n  ', 'description: ', '<<: ', '---');
    fc.assert(
      fc.property(fc.string({ unit: piece, maxLength: 25 }), (text) => {
        const { value, problems } = loosely(text);
        expect(value === undefined).toBe(problems.some(({ level }) => level === 'error'));
        for (const { line } of problems) expect(line).toBeGreaterThan(0);
      }),
      { seed: 7, numRuns: 1000 },
    );
  });
});

describe('prose that is not quite YAML', () => {
  it.each([
    'Checks orders: nulls and keys',
    '"Quoted" at the start',
    '[draft] checks',
    '*Bold* claims',
    '`code` first',
    '@team owns this',
    'Ends with a colon:',
  ])('reads %s as text, with a warning', (prose) => {
    const { value, problems } = loosely(`a: 1\ndescription: ${prose}\nb: 2`);
    expect(value.value).toEqual({ a: 1, description: prose, b: 2 });
    expect(problems).toMatchObject([{ level: 'warning', line: 2, path: 'description' }]);
  });

  it('joins wrapped lines and keeps later line numbers', () => {
    const { value } = loosely('description: Checks: nulls\n  and: keys\nb: 2');
    expect(value.value.description).toBe('Checks: nulls and: keys');
    expect(value.locate(['b']).line).toBe(3);
  });

  it('repairs no other key', () => {
    expect(loosely('table: a: b').value).toBeUndefined();
  });
});

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { allowsAgent, matchesTarget } from '../../src/skills/match.js';

const table = (fields) => ({ target: { type: 'table', ...fields } });
const found = (info, dialect = 'postgresql') => ({
  ...table({ table: info.table }),
  table: { info, datasource: 'warehouse', database: { dialect } },
});
const matches = (filter, delivery) => matchesTarget({ targets: [filter] }, delivery);

describe('filters', () => {
  const orders = found({ table: 'Orders', schema: 'public', database: 'shop' });

  it.each([
    [{ type: 'table' }, true],
    [{ type: 'dashboard' }, false],
    [{ schema: 'PUBLIC', table: 'orders' }, true],
    [{ schema: 'marts', table: 'orders' }, false],
    [{ database: 'shop' }, true],
    [{ database: 'warehouse' }, true],
    [{ database: 'other' }, false],
    [{ table: 'public.orders' }, true],
    [{ tablePattern: 'ORD*' }, true],
    [{ tablePattern: 'public.o*' }, true],
    [{ tablePattern: 'p*' }, false],
  ])('%j on the resolved name gives %s', (filter, expected) => {
    expect(matches(filter, orders)).toBe(expected);
  });

  it("takes MySQL's database as a schema", () => {
    expect(matches({ schema: 'shop' }, found({ table: 't', database: 'shop' }, 'mysql'))).toBe(true);
  });

  it('needs any one filter, or none', () => {
    expect(matchesTarget({ targets: [{ table: 'x' }, { table: 'orders' }] }, orders)).toBe(true);
    expect(matchesTarget({ targets: [] }, orders)).toBe(true);
  });

  it('never matches a dashboard by a table field', () => {
    expect(matches({ tablePattern: '*' }, { target: { type: 'dashboard', platform: 'p', dashboardId: '1' } })).toBe(
      false,
    );
  });

  it('matches an agent by alias or class', () => {
    expect(allowsAgent({ allowedAgents: ['GEN_JOB'] }, ['finance', 'gen_job'])).toBe(true);
    expect(allowsAgent({ allowedAgents: ['gen_job'] }, [])).toBe(false);
    expect(allowsAgent({ allowedAgents: [] }, [])).toBe(true);
  });
});

describe('table_pattern', () => {
  const LETTERS = [...'aB_1./\\^$(){},+|@!# é'];
  const letter = fc.constantFrom(...LETTERS);
  const same = (a, b) => a.toLowerCase() === b.toLowerCase();
  // Each piece of a glob, with the characters that it takes. A star has no test.
  const piece = fc.oneof(
    letter.map((char) => ({ glob: char, takes: (other) => same(char, other) })),
    fc.constant({ glob: '*' }),
    fc.constant({ glob: '?', takes: () => true }),
    fc.constant({ glob: '[a-c]', takes: (other) => /[a-c]/i.test(other) }),
    fc
      .tuple(
        fc.boolean(),
        fc.array(
          letter.filter((char) => char !== '!'),
          { minLength: 1, maxLength: 3 },
        ),
      )
      .map(([not, set]) => ({
        glob: `[${not ? '!' : ''}${set.join('')}]`,
        takes: (other) => set.some((char) => same(char, other)) !== not,
      })),
  );

  function fnmatch([first, ...rest], name) {
    if (!first) return name === '';
    if (first.takes) return name !== '' && first.takes(name[0]) && fnmatch(rest, name.slice(1));
    return fnmatch(rest, name) || (name !== '' && fnmatch([first, ...rest], name.slice(1)));
  }

  it('agrees with fnmatch', () => {
    let hits = 0;
    const pieces = fc.array(fc.tuple(piece, letter, fc.nat(9)), { minLength: 1, maxLength: 5 });
    fc.assert(
      fc.property(pieces, (parts) => {
        const glob = parts.map(([part]) => part);
        // Mostly a character that fits, so that about half of the names match.
        const name = parts
          .map(([{ takes }, char, roll]) => (roll > 1 && takes && !takes(char) ? LETTERS.find(takes) : char))
          .join('');
        const expected = fnmatch(glob, name);
        hits += Number(expected);
        expect(matches({ tablePattern: glob.map((part) => part.glob).join('') }, table({ table: name }))).toBe(
          expected,
        );
      }),
      { seed: 7, numRuns: 3000 },
    );
    expect(hits).toBeGreaterThan(500);
    expect(hits).toBeLessThan(2900);
  });
});

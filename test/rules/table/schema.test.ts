import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ruleSchema } from '../../../src/rules/rule.js';
import { add, decimalText, parseDecimal, subtract } from '../../../src/support/decimal.js';
import { sqlProblems } from '../../../src/rules/table/own-sql.js';
import { parseDuration, parseInstant } from '../../../src/support/time.js';

describe('the fields of a data rule', () => {
  it.each([
    [{ type: 'not_null' }, 'needs column or columns'],
    [{ type: 'unique', column: 'a', columns: ['b'] }, 'not both'],
    [{ type: 'range', column: 'a' }, 'needs min, max or both'],
    [{ type: 'range', column: 'a', min: 2, max: 1 }, 'min is above max'],
    [{ type: 'range', column: 'a', min: '0 OR 1' }, 'must be a number'],
    [{ type: 'range', column: 'a', min: 0, max: '2024-01-01' }, 'both be numbers, or both dates'],
    [{ type: 'not_null', column: 'a', tolerance: '100%' }, 'below 100'],
    [{ type: 'not_null', column: 'a', tolerance: 0.01 }, 'whole number of rows'],
    [{ type: 'row_count', min: 0 }, 'can never fail'],
    [{ type: 'freshness', column: 'a', max_age: '1 month' }, 'must be a duration'],
    [{ type: 'freshness', column: 'a', max_age: '1d', timezone: 'Mars/Olympus' }, 'must be a time zone'],
    [{ type: 'relationship', columns: ['a', 'b'], to: 't', field: 'a' }, 'one parent column for each'],
    [{ type: 'columns', expect: [] }, 'at least one column'],
    [{ type: 'reconcile', source: {} }, 'either table or query'],
  ])('refuses %j', (rule, cause) => expect(ruleSchema.safeParse(rule).error?.message).toContain(cause));

  it('finds SQL that no engine may run, without a database', () => {
    const problems = (rule) => sqlProblems(ruleSchema.parse(rule)).map(({ field }) => field);
    expect(problems({ type: 'sql', sql: 'DELETE FROM {{ table }}' })).toEqual(['sql']);
    expect(problems({ type: 'sql', sql: "SELECT * FROM '{{ table }}'" })).toEqual(['sql']);
    expect(problems({ type: 'not_null', column: 'a', filter: 'a) OR (b' })).toEqual(['filter']);
    expect(problems({ type: 'sql', sql: 'FROM {{ table }}' })).toEqual([]);
  });
});

describe('numbers and times', () => {
  it('reads back any number, and adds without loss', () => {
    const double = fc.double({ noNaN: true, noDefaultInfinity: true });
    const property = fc.property(double, double, (a, b) => {
      const [first, second] = [parseDecimal(a), parseDecimal(b)];
      return Number(decimalText(subtract(add(first, second), second))) === a;
    });
    fc.assert(property, { seed: 5 });
  });

  it('reads any instant, and only days that exist', () => {
    const date = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
    fc.assert(
      fc.property(date, (at) => parseInstant(at.toISOString()) === at.getTime() / 1000),
      { seed: 6, numRuns: 1000 },
    );
    const days = ['2024-02-29', '2000-02-29', '1900-02-29', '2023-02-29', '2024-04-31'];
    expect(days.map((day) => parseInstant(day) !== undefined)).toEqual([true, true, false, false, false]);
  });

  it('reads durations', () => {
    expect(['90m', '1d 12h', '1.5 hours', '2w', '1', '1y'].map(parseDuration)).toEqual([
      5400,
      129_600,
      5400,
      1_209_600,
      undefined,
      undefined,
    ]);
  });
});

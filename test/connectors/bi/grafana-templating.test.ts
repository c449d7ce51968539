import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { dashboardSchema, panelsOf } from '../../../src/connectors/bi/grafana/dashboard-model.js';
import { readTime, timeRangeOf } from '../../../src/connectors/bi/grafana/time-range.js';
import { interpolateText } from '../../../src/connectors/bi/grafana/variables.js';
import { runSql, salesDatabase } from '../../support/sales-database.js';

function fill(text, variable, sourceType = 'postgres') {
  const variables = dashboardSchema.parse({ templating: { list: [{ name: 'v', ...variable }] } }).templating.list;
  return interpolateText(text, { variables, repeats: [], builtIns: { __interval: '5s', __from: '1' }, sourceType });
}

const one = (value) => ({ current: { value } });
const many = (...value) => ({ multi: true, current: { value } });
const all = (rest) => ({ type: 'query', includeAll: true, ...one('$__all'), ...rest });

describe('variables', () => {
  it.each([
    ['$v ${v} [[v]] $vv $1 $__timeFilter(t) $__interval', one('a'), 'a a a $vv $1 $__timeFilter(t) 5s'],
    ['$v', many('a', "b'c"), "'a','b''c'"],
    ['${v:csv} [[v:pipe]] ${v:regex} ${v:json}', many('a', 'b.'), 'a,b. a|b. (a|b\\.) ["a","b."]'],
    ['$v', all({ allValue: '%' }), '%'],
    ['$v', all({ options: [{ value: '$__all' }, { value: 'a' }, { value: 'b' }] }), "'a','b'"],
    ['$v', { type: 'custom', query: 'Europe : EU, US' }, 'EU'],
    ['$v', { type: 'constant', query: 'new', ...one('old') }, 'new'],
    ['[$v]', { type: 'textbox', query: 'default', ...one('') }, '[]'],
    ['$v', { type: 'interval', ...one('$__auto_interval_v') }, '5s'],
  ])('fills %s from %j', (text, variable, filled) => expect(fill(text, variable)).toBe(filled));

  it('writes a list as a pattern for Prometheus and Loki', () => {
    expect(fill('$v', many('a.b', 'c'), 'prometheus')).toBe('(a\\\\.b|c)');
    expect(fill('$v', many('a', 'c'), 'loki')).toBe('a|c');
  });

  it.each([
    ['$v', { type: 'query', query: 'select 1' }],
    ['$v', all()],
    ['$v', one('$other')],
    ['${v:lucene}', one('a')],
    ['${v:constructor}', one('a')],
    ['${v.field}', one('a')],
    ['${__user.login}', {}],
    ['${__from:date}', {}],
    ['$v', many('a', 'b'), 'elasticsearch'],
  ])('leaves %s with %j to a browser', (text, variable, type = 'postgres') => {
    expect(() => fill(text, variable, type)).toThrow('only a browser');
  });

  it('keeps any list of values as text in SQL', () => {
    const db = salesDatabase();
    const values = fc.array(fc.string({ unit: fc.constantFrom(...`a',";-\\& é`), minLength: 1 }), { minLength: 1 });
    const survive = (list) => expect(runSql(db, fill('select $v', many(...list))).rows).toEqual([list]);
    fc.assert(
      fc.property(values, (list) => void survive(list)),
      { seed: 1 },
    );
  });
});

describe('time', () => {
  const NOW = Date.parse('2024-03-31T10:30:00Z');
  const iso = (time) => new Date(time).toISOString();

  it.each([
    ['now-90m', 'from', '2024-03-31T09:00:00.000Z'],
    ['now-1M', 'from', '2024-02-29T10:30:00.000Z'],
    ['now-1d/d', 'from', '2024-03-30T00:00:00.000Z'],
    ['now-1d/d', 'to', '2024-03-30T23:59:59.999Z'],
    ['now-1d/w', 'from', '2024-03-24T00:00:00.000Z'],
    ['now/Q', 'from', '2024-01-01T00:00:00.000Z'],
    ['now-1y/y', 'to', '2023-12-31T23:59:59.999Z'],
    ['2024-01-02 03:04:05', 'from', '2024-01-02T03:04:05.000Z'],
    ['2024-01-02T03:04:05+01:00', 'from', '2024-01-02T02:04:05.000Z'],
    ['1704164645000', 'from', '2024-01-02T03:04:05.000Z'],
  ])('reads %s as %s', (text, edge, time) => expect(iso(readTime(text, NOW, edge))).toBe(time));

  it("applies a panel's relative time and shift", () => {
    const { from, to } = timeRangeOf(undefined, { timeFrom: '1h', timeShift: '1d' }, NOW);
    expect([from, to].map(iso)).toEqual(['2024-03-30T09:30:00.000Z', '2024-03-30T10:30:00.000Z']);
  });

  it('gives a time or says that it cannot, whatever the text', () => {
    const texts = fc.string({ unit: fc.constantFrom(...'+-/19smhdwMQyf') }).map((rest) => `now${rest}`);
    const isSettled = (text) => {
      try {
        return Number.isFinite(readTime(text, NOW, 'to'));
      } catch (error) {
        return error.data?.state === 'unsupported';
      }
    };
    fc.assert(fc.property(texts, isSettled), { seed: 1, numRuns: 1000, examples: [['now/fy'], ['now-9999999999y']] });
  });
});

it('gives every panel its own id, whatever its fields hold', () => {
  const keys = fc.constantFrom('id', 'title', 'targets', 'datasource', 'libraryPanel', 'repeat', 'panels');
  const panels = fc.array(fc.dictionary(keys, fc.oneof(fc.nat(3), fc.jsonValue({ maxDepth: 2 }))));
  const allNumbered = (list) =>
    new Set(panelsOf(dashboardSchema.parse({ panels: list })).map(({ id }) => id)).size === list.length;
  fc.assert(fc.property(panels, allNumbered), { seed: 1 });
});

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { dashboardSchema, panelsOf } from '../../../src/connectors/bi/grafana/dashboard-model.js';
import { readTime, timeRangeOf } from '../../../src/connectors/bi/grafana/time-range.js';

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

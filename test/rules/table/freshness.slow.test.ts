import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { available } from '../../support/available.js';
import { enginesIn, isClickhouse } from '../../support/engines.js';
import { useWarehouse } from './warehouse.js';

// Far from UTC, for this process and those that it starts.
vi.stubEnv('TZ', 'Pacific/Kiritimati');
beforeAll(() => void vi.useFakeTimers({ toFake: ['Date'], now: new Date('2024-06-15T12:00:00Z') }));
afterAll(() => void (vi.useRealTimers(), vi.unstubAllEnvs()));

describe.each(enginesIn(available))('freshness on %s', (engine) => {
  const { table, check } = useWarehouse(engine);
  const dateTime = engine === 'mysql' ? 'datetime' : 'timestamp';
  // Each of ClickHouse's times is an instant.
  const zoneless = isClickhouse(engine) ? 'varchar(19)' : dateTime;
  const zoned = isClickhouse(engine)
    ? ["DateTime('America/Chicago')", "'2024-06-15 05:00:00'"]
    : engine === 'mysql'
      ? ['timestamp', 'FROM_UNIXTIME(1718445600)']
      : ['timestamptz', "'2024-06-15 05:00:00-05'"];
  const fresh = (max_age, more = {}) => ({ type: 'freshness', column: 'v', max_age, ...more });

  it.each([
    [dateTime, ["'2024-06-15 10:00:00'", "'2020-01-01 00:00:00'", 'NULL'], undefined],
    [zoneless, ["'2024-06-15 19:00:00'"], 'Asia/Tokyo'],
    [zoneless, ["'2024-06-15 06:00:00'"], 'America/New_York'],
    ['varchar(40)', ["'2024-06-15T10:00:00Z'", "'2024-06-15T18:00:00+09:00'", "'unknown'"], 'Asia/Tokyo'],
    ['varchar(40)', ["'2024-06-15 15:30'"], 'Asia/Kolkata'],
    ['bigint', ['1718445600'], 'Asia/Tokyo'],
    ['bigint', ['1718445600000'], undefined],
    [zoned[0], [zoned[1]], 'Asia/Tokyo'],
  ])('finds %s %j in zone %s two hours old', async (type, rows, timezone) => {
    const checks = await check(await table(`v ${type}`, rows), fresh('2h', { timezone }), fresh('119m', { timezone }));
    expect([...checks]).toMatchObject([
      { status: 'passed', observed: { latest: '2024-06-15T10:00:00Z', age_seconds: 7200 } },
      { status: 'failed', message: 'The latest v is 2024-06-15T10:00:00Z, 2 hours old; the limit is 119m.' },
    ]);
  });

  it.each([
    ['date', "'2024-06-14'", "'2024-06-13'"],
    ['varchar(10)', "'2024-06-14'", "'2024-06-13'"],
    ['integer', '20240614', '20240613'],
  ])('counts a day in a %s column until it ends', async (type, yesterday, before) => {
    const name = await table(`v ${type}, n integer`, [`${yesterday}, 1`, `${before}, 2`]);
    expect([
      ...(await check(name, fresh('1d'), fresh('1d', { filter: 'n = 2' }), fresh('1d', { filter: 'n = 3' }))),
    ]).toMatchObject([
      { status: 'passed', observed: { latest: '2024-06-14' } },
      { status: 'failed', observed: { latest: '2024-06-13' } },
      { status: 'failed', observed: { latest: null } },
    ]);
  });

  it('fails on text that is no date, however it sorts', async () => {
    const [result] = await check(await table('v varchar(20)', ["'now'", "'31/12/2099'", "'9999-99-99'"]), fresh('1d'));
    expect(result).toMatchObject({ status: 'failed', message: expect.stringContaining('holds no ISO 8601 date') });
  });

  it('sets aside what is over a day ahead, and warns of a smaller lead', async () => {
    const planned = await table(`v ${zoneless}`, ["'2024-05-06 12:00:00'", "'2024-06-17 12:00:00'"]);
    const [stale] = await check(planned, fresh('1h'));
    expect(stale).toMatchObject({ status: 'failed', observed: { latest: '2024-05-06T12:00:00Z' } });
    expect(stale.observed.sql).toMatch(/ WHERE \(v <= '2024-06-16 12:00:00'\)$/);

    const tokyo = await table(`v ${zoneless}`, ["'2024-06-15 16:00:00'"]);
    expect((await check(tokyo, fresh('2h'))).report.warnings).toContainEqual(
      expect.stringMatching(/4 hours ahead.*timezone/),
    );
    const today = await check(await table('v date', ["'2024-06-15'"]), fresh('2h'));
    expect(today.report.warnings.join()).not.toContain('ahead');
  });

  it('does not take a date far in the future for a new row', async () => {
    const stale = await table('v date', ["'2020-01-01'", "'9999-12-31'"]);
    const current = await table('v date', ["'2024-06-16'", "'9999-12-31'"]);
    expect([...(await check(stale, fresh('1d')))]).toMatchObject([
      { status: 'failed', observed: { latest: '2020-01-01' } },
    ]);
    expect([...(await check(await table('v bigint', ['2020010112']), fresh('1d')))]).toMatchObject([
      { status: 'failed', message: expect.stringContaining('only dates over a day ahead') },
    ]);
    expect([...(await check(current, fresh('1d')))]).toMatchObject([
      { status: 'passed', observed: { latest: '2024-06-16' } },
    ]);
  });
});

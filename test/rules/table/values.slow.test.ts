import { describe, expect, it } from 'vitest';
import { available } from '../../support/available.js';
import { enginesIn } from '../../support/engines.js';
import { useWarehouse } from './warehouse.js';

const range = (min, max) => ({ type: 'range', column: 'v', min, max });
const among = (...values) => ({ type: 'accepted_values', column: 'v', values });
const unique = { type: 'unique', column: 'v' };
const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
const quoted = (...texts) => texts.map((text) => `'${text}'`);

// Each case: the column's type, its rows, and rules with the number of rows that must fail them.
const CASES = {
  all: {
    'integers beyond 2^53': [
      'bigint',
      ['9007199254740992', '9007199254740993'],
      [range(0, '9007199254740992'), 1],
      [among('9007199254740993'), 1],
      [unique, 0],
    ],
    'strict bounds': [
      'decimal(9,2)',
      ['0', '0.01', '1', 'NULL'],
      [{ ...range(0, 1), strict_min: true }, 1],
      [{ ...range(0, 1), strict_min: true, strict_max: true }, 2],
    ],
    'strict days': [
      'DATETIME',
      quoted('2024-01-01 10:00:00', '2024-01-02 00:00:00', '2024-01-03 00:00:00'),
      [{ ...range('2024-01-01'), strict_min: true }, 1],
      [{ ...range(undefined, '2024-01-03'), strict_max: true }, 1],
    ],
    'NULLs in a key': ['integer', ['NULL', 'NULL', '1'], [unique, 0], [{ ...unique, nulls_equal: true }, 2]],
    'other spellings of a number': ['integer', ['44', '1000', '31'], [among('+44', '1E3', '0x1F'), 0]],
    'bounds beyond the type': [
      'smallint',
      ['1', '2'],
      [range(-1e30, 1e30), 0],
      [range(1.5), 1],
      [range(undefined, 1e300), 0],
      [among(1, 1e12, 'x'), 1],
    ],
    'decimals on the bound': [
      'decimal(38,10)',
      ['0.1', '0.3', '123456789.5'],
      [range(0.1, 0.3), 1],
      [range(-1e20, 1e20), 0],
      [range(1e-15), 0],
      [among('0.10', 0.3), 1],
    ],
    'four-byte floats on the bound': [
      'float4',
      ['0.1', '0.7'],
      [range(0.1, 0.7), 0],
      [among(0.1, 0.7), 0],
      [range(0.11), 1],
    ],
    'doubles on the bound': [
      'double precision',
      ['0.1', '0.30000000000000004', '1e300'],
      [range(0.1, 0.3), 2],
      [range(0.1), 0],
      [range(0, 1e300), 0],
    ],
    'numbers as text': [
      'varchar(30)',
      quoted('9', '10', '-1.5', '1e1', '7x', '', 'NaN'),
      [range(-2, 10), 3],
      [range(0), 4],
      [range(undefined, 9), 5],
      [among(9, 10), 5],
    ],
    'long numbers as text': [
      'varchar(30)',
      quoted('9007199254740992', '9007199254740993'),
      [range(0, '9007199254740992'), 1],
      [range('9007199254740993'), 1],
    ],
    'codes with leading zeros': ['varchar(5)', quoted('007', '7'), [among('007'), 1], [among(7), 1], [unique, 0]],
    'case, accents and trailing blanks': [
      'varchar(9)',
      quoted('paid', 'Paid', 'paid ', 'páid'),
      [among('paid'), 3],
      [unique, 0],
    ],
    'padded text': ['char(5)', quoted('ab'), [among('ab'), 0]],
    'long texts with one start': ['text', quoted(`${'x'.repeat(3000)}a`, `${'x'.repeat(3000)}b`), [unique, 0]],
    'NULL among the accepted values': ['varchar(5)', ["'a'", "'b'", 'NULL'], [among('a', null), 1], [among(null), 2]],
    'words against numbers': ['integer', ['0', '1'], [among('x'), 2], [among('1'), 1]],
    booleans: [
      'boolean',
      ['true', 'false', 'false'],
      [among(true), 2],
      [among(true, false), 0],
      [among('false'), 1],
      [range(0, 1), 0],
    ],
    dates: [
      'date',
      quoted('2023-12-31', '2024-01-01', '2024-01-31', '2024-02-01'),
      [range('2024-01-01', '2024-01-31'), 2],
      [among('2024-01-01'), 3],
    ],
    'the last instant of a day': [
      'DATETIME',
      quoted('2024-01-31 23:59:59.999999', '2024-02-01 00:00:00'),
      [range(undefined, '2024-01-31'), 1],
      [range('2024-02-01'), 1],
    ],
    'instants before 1970': [
      'DATETIME',
      quoted('1969-12-31 23:00:00', '1900-01-01 00:00:00'),
      [range('1900-01-01', '1969-12-31'), 0],
      [range('1950-01-01'), 1],
    ],
    'listed instants': [
      'DATETIME',
      quoted('2024-01-31 10:00:00'),
      [among('2024-01-31 10:00:00'), 0],
      [among('2024-01-31 10:00:01'), 1],
    ],
    'dates as text': [
      'varchar(40)',
      quoted(
        '2024-01-15',
        '2024-01-15T10:00',
        '2024-01-15 10:00:00.5Z',
        '2024-02-30',
        '15/01/2024',
        'now',
        '',
        '2024-01-15 junk',
      ),
      [range('2024-01-01', '2024-12-31'), 5],
    ],
    'offsets in text': [
      'varchar(40)',
      quoted(
        '2024-01-15T12:00:00+02:00',
        '2024-01-15 15:30+0530',
        '2024-01-15 05:00:00-05',
        '2024-01-15T06:30:00-03:30',
        '2024-01-15T09:30:00-00:30',
        '2024-01-15T10:00:00+01:00',
      ),
      [range('2024-01-15T10:00:00Z', '2024-01-15T11:00:00+01:00'), 1],
    ],
    'dates as numbers': [
      'bigint',
      ['20240115', '1705312800', '1705312800000', '1705312800000000', '20241315', '7'],
      [range('2024-01-15', '2024-01-15'), 2],
    ],
    'a placeholder date as a number': ['integer', ['99991231', '20240115'], [range('1900-01-01', '2030-01-01'), 1]],
    'short numbers among dates as text': [
      'varchar(20)',
      quoted('2024', '0', '-1', '01152024', '20240115', '1705312800'),
      [range('1900-01-01', '2030-01-01'), 4],
    ],
  },
  sqlite: {
    infinity: ['real', ['9e999', '-9e999', '1'], [range(0), 2], [range(undefined, 5), 2]],
    'text in a number column': [
      'integer',
      ['1', "'n/a'", "''", "x'01'"],
      [range(0), 3],
      [range(undefined, 5), 3],
      [among(1), 3],
    ],
    'no declared type': ['', ['1', "'1'", '1.0', "'x'"], [range(1, 1), 1], [among(1), 1]],
    'a collation that ignores case': ['text COLLATE NOCASE', quoted('a', 'A'), [among('a'), 1], [unique, 0]],
    'text under another name': ['varying character(9)', quoted('7', '007'), [among('007'), 1]],
    'Julian days': [
      'real',
      ["julianday('2024-01-15 10:00')"],
      [range('2024-01-15', '2024-01-15'), 0],
      [range('2024-01-16'), 1],
    ],
  },
  postgresql: {
    infinity: ['double precision', quoted('Infinity', '-Infinity', '1'), [range(0), 2], [range(undefined, 5), 2]],
    intervals: [
      'interval',
      quoted('1 month', '36 hours'),
      [among('1 months', 'x', '36 hours'), 0],
      [among('1 month'), 1],
    ],
    times: ['time', quoted('09:00', '10:00'), [among('09:00'), 1]],
    'a UUID in upper case': ['uuid', quoted(UUID), [among(UUID.toUpperCase()), 0], [among(UUID.replace('a', 'b')), 1]],
    NaN: ['double precision', ["'NaN'", '1'], [range(0), 1], [range(undefined, 5), 1]],
    'numeric NaN': ['numeric', ["'NaN'", '1'], [range(0), 1], [among(1), 1]],
    'infinite dates': [
      'date',
      quoted('infinity', 'infinity', '-infinity', '2024-01-01'),
      [range('2020-01-01', '2030-01-01'), 3],
      [range('2020-01-01'), 1],
      [range(undefined, '2030-01-01'), 2],
    ],
    'zoned instants': [
      'timestamptz',
      quoted('2024-01-31 23:30-02'),
      [range(undefined, '2024-01-31'), 1],
      [range('2024-02-01'), 0],
    ],
    addresses: ['inet', quoted('192.0.2.1', '192.0.2.0/24'), [among('192.0.2.1', '192.0.2.0/24'), 0]],
    money: ['money', ['1.5', '-2'], [range(0), 1]],
    json: ['json', quoted('{}', '{}', '[]'), [unique, 2]],
    uuids: [
      'uuid',
      quoted('a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'),
      [among('a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', 'x'), 0],
    ],
  },
  mysql: {
    times: ['time', quoted('09:00', '10:00'), [among('09:00'), 1]],
    'a UUID in upper case': ['uuid', quoted(UUID), [among(UUID.toUpperCase()), 0], [among(UUID.replace('a', 'b')), 1]],
    latin1: ['varchar(5) CHARACTER SET latin1', quoted('é', 'e'), [among('é'), 1], [unique, 0]],
    enums: ["enum('a', 'b')", quoted('a', 'b'), [among('a'), 1], [among(1), 2]],
    unsigned: ['bigint unsigned', ['18446744073709551615', '0'], [range(-1, '18446744073709551614'), 1]],
    'zero dates': [
      'date',
      quoted('0000-00-00', '2024-01-01'),
      [range('2020-01-01'), 1],
      [range(undefined, '2030-01-01'), 1],
    ],
    'zero timestamps': ['timestamp NULL', quoted('0000-00-00', '2024-01-01'), [range(undefined, '2030-01-01'), 1]],
    'compressed text': ['varchar(9) /*M! COMPRESSED */', quoted('a', 'A'), [unique, 0]],
    bits: ['bit(1)', ['0', '1'], [among(true), 1]],
    'a line end after a date': ['varchar(20)', quoted('2024-01-15\n'), [range('2024-01-01'), 1]],
  },
  duckdb: {
    infinity: ['double precision', quoted('Infinity', '-Infinity', '1'), [range(0), 2], [range(undefined, 5), 2]],
    intervals: [
      'interval',
      quoted('1 month', '36 hours'),
      [among('1 months', 'x', '36 hours'), 0],
      [among('1 month'), 1],
    ],
    times: ['time', quoted('09:00', '10:00'), [among('09:00'), 1]],
    'a UUID in upper case': ['uuid', quoted(UUID), [among(UUID.toUpperCase()), 0], [among(UUID.replace('a', 'b')), 1]],
    NaN: ['double', ["'NaN'", '1'], [range(0), 1], [range(undefined, 5), 1]],
    'a collation that ignores case': ['varchar COLLATE NOCASE', quoted('a', 'A'), [among('a'), 1], [unique, 0]],
    hugeint: [
      'hugeint',
      ['170141183460469231731687303715884105727', '1'],
      [range(0, '170141183460469231731687303715884105726'), 1],
    ],
    enums: ["enum('a', 'b')", quoted('a', 'b'), [among('a', 'z'), 1], [unique, 0]],
    'zoned instants': [
      'timestamptz',
      quoted('2024-01-31 23:30:00-02'),
      [range(undefined, '2024-01-31'), 1],
      [range('2024-02-01'), 0],
    ],
    'infinite dates': [
      'date',
      quoted('infinity', 'infinity', '-infinity', '2024-01-01'),
      [range('2020-01-01', '2030-01-01'), 3],
      [range('2020-01-01'), 1],
      [range(undefined, '2030-01-01'), 2],
    ],
  },
};

CASES.clickhouse = {
  infinity: ['Float64', ['inf', '-inf', 'nan', '1'], [range(0), 3], [range(undefined, 5), 3], [range(0, 5), 3]],
  unsigned: ['UInt64', ['18446744073709551615', '0'], [range(-1, '18446744073709551614'), 1]],
  'a listed number that would wrap around': ['UInt8', ['44', '1'], [among(300, 1), 1]],
  enums: ["Enum8('a' = 1, 'b' = 2)", quoted('a', 'b'), [among('a', 'z'), 1], [among(1), 2]],
  'fixed strings': ['FixedString(5)', quoted('ab'), [among('ab'), 0]],
  'zoned instants': ["DateTime('Asia/Tokyo')", quoted('2024-02-01 08:00:00'), [range('2024-02-01'), 1]],
  'a UUID in upper case': ['uuid', quoted(UUID), [among(UUID.toUpperCase()), 0], [among(UUID.replace('a', 'b')), 1]],
};
CASES.chdb = {
  ...CASES.clickhouse,
  'few distinct values': ['LowCardinality(Nullable(String))', ["'a'", "'b'", 'NULL'], [among('a'), 1], [unique, 0]],
};
/** Debian's ClickHouse has no type that holds these. */
const NOT_STORED = { clickhouse: ['booleans', 'the last instant of a day', 'instants before 1970'] };

describe.each(enginesIn(available))('values on %s', (engine) => {
  const warehouse = useWarehouse(engine);
  const { table, check, failing } = warehouse;
  const dateTime = engine === 'mysql' ? 'datetime(6)' : 'timestamp';

  const cases = [...Object.entries(CASES.all), ...Object.entries(CASES[engine])];

  it.each(cases.filter(([name]) => !NOT_STORED[engine]?.includes(name)))('%s', async (_, [type, rows, ...rules]) => {
    const name = await table(`v ${type.replace('DATETIME', dateTime)}`, rows);
    const checks = await check(name, ...rules.map(([rule]) => rule));
    expect(checks.map(({ observed, message }) => observed?.failing_rows ?? message)).toEqual(
      rules.map(([, count]) => count),
    );
    for (const { observed } of checks.filter(({ status }) => status === 'failed')) {
      expect(await warehouse.store.rows(observed.sql)).toHaveLength(observed.failing_rows);
      expect(observed.sql).not.toContain('CASE');
    }
  });

  it.each([
    ['varchar(9)', quoted('a', 'A', 'a '), 'varchar(9)', quoted('a'), 2],
    ['varchar(9)', quoted('7', '7x', '07'), 'integer', ['7'], 2],
    ['integer', ['7', '0'], 'varchar(9)', quoted('7', 'x'), 1],
    ['bigint', ['9007199254740993', '1'], 'decimal(20,0)', ['9007199254740992', '1'], 1],
    ['double precision', ['1', '1.5'], 'integer', ['1', '2'], 1],
    ['varchar(9)', quoted('7', '7.50', '70', '07'), 'decimal(10,2)', ['7', '7.5'], 2],
    ['varchar(36)', quoted(UUID.toUpperCase(), 'x'), 'uuid', quoted(UUID), 1],
    ['boolean', engine === 'clickhouse' ? ['1', '0'] : ['true', 'false'], 'integer', ['1'], 1],
    ['char(5)', quoted('ab'), 'text', quoted('ab'), 0],
    ['date', quoted('2024-01-01', '2024-01-02'), 'varchar(10)', quoted('2024-01-01'), 1],
  ])('relates %s %j to %s %j', async (childType, children, parentType, parents, orphans) => {
    const to = await table(`v ${parentType}`, parents);
    const rule = { type: 'relationship', column: 'v', to, field: 'v' };
    expect(await failing(await table(`v ${childType}`, children), rule)).toEqual([orphans]);
  });
});

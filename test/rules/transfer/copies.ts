import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { available } from '../../support/available.js';
import { enginesIn, throwawayDatabase } from '../../support/engines.js';
import { checksOn, projectOn } from '../table/warehouse.js';

const ENGINES = ['sqlite', 'postgresql', 'mysql', 'duckdb'];

const quote = (text, engine) =>
  `'${(engine === 'mysql' ? text.replaceAll('\\', '\\\\') : text).replaceAll("'", "''")}'`;
const decimal = (digits, scale) =>
  fc
    .bigInt({ min: 1n - 10n ** BigInt(digits), max: 10n ** BigInt(digits) - 1n })
    .map((units) => (Number(units) / 10 ** scale).toFixed(scale));
const text = fc.string({ unit: fc.constantFrom(...'aA é😀"\',\\\n|%'), maxLength: 6 });
const instant = fc
  .tuple(fc.integer({ min: 90_000, max: 2e9 }), fc.constantFrom('', '.5', '.000001', '.123450'))
  .map(([seconds, fraction]) => ({ seconds, fraction }));
const wallClock = ({ seconds, fraction }, hours = 0) =>
  new Date((seconds + hours * 3600) * 1000).toISOString().slice(0, 19).replace('T', ' ') + fraction;
const same = (type) => [type, type, type, type];
const bare = (value) => String(value);

/** Each column's type in the order of ENGINES, its values, and their SQL. Engines get one value in unlike spellings. */
const COLUMNS = {
  big: [same('bigint'), fc.bigInt({ min: 1n - 2n ** 63n, max: 2n ** 63n - 1n }), bare],
  amount: [same('decimal(14,4)'), decimal(14, 4), bare],
  price: [['decimal(9,2)', 'money', 'decimal(9,2)', 'decimal(9,2)'], decimal(9, 2), bare],
  ratio: [
    same('double precision'),
    fc.tuple(fc.integer(), fc.integer({ min: -25, max: 25 })).map(([digits, power]) => Number(`${digits}e${power}`)),
    (value) => value.toExponential(),
  ],
  small: [['real', 'real', 'float', 'real'], decimal(6, 2), bare],
  flag: [['boolean', 'boolean', 'bit(1)', 'boolean'], fc.boolean(), bare],
  note: [same('text'), text, quote],
  code: [same('char(4)'), fc.stringMatching(/^[a-cA-C0]{0,4}$/), quote],
  day: [same('date'), instant.map((value) => wallClock(value).slice(0, 10)), quote],
  seen: [
    ['timestamp', 'timestamp', 'datetime(6)', 'timestamp'],
    instant,
    (value, engine) => quote(wallClock(value).replace(' ', engine === 'sqlite' ? 'T' : ' ')),
  ],
  zoned: [
    ['text', 'timestamptz', 'datetime(6)', 'timestamptz'],
    instant,
    (value, engine) => quote(engine === 'mysql' ? wallClock(value) : `${wallClock(value, 2)}+02:00`),
  ],
  clock: [['time', 'time', 'time(6)', 'time'], instant.map((value) => wallClock(value).slice(11)), quote],
  uid: [
    ['text', 'uuid', 'uuid', 'uuid'],
    fc.uuid({ version: 4 }),
    (value, engine) => quote(engine === 'sqlite' ? value.toUpperCase() : value),
  ],
  doc: [
    ['json', 'jsonb', 'json', 'json'],
    fc.record({ z: text, aa: fc.array(fc.oneof(fc.integer(), fc.boolean(), fc.constant(0.5))) }),
    (value, engine) => quote(JSON.stringify(value, null, engine === 'duckdb' ? 1 : 0), engine),
  ],
  raw: [
    ['blob', 'bytea', 'blob', 'blob'],
    fc.uint8Array({ maxLength: 5 }).map((bytes) => Buffer.from(bytes).toString('hex')),
    (hex, engine) => ({ postgresql: `'\\x${hex}'`, duckdb: `unhex('${hex}')` })[engine] ?? `X'${hex}'`,
  ],
};
const NAMES = Object.keys(COLUMNS);
const ROWS = 12;

const cells = (name) => fc.option(COLUMNS[name][1], { freq: 6 });
const literal = (name, value, engine) => (value === null ? 'NULL' : COLUMNS[name][2](value, engine));

function tableSql(table, rows, engine) {
  const columns = NAMES.map((name) => `${name} ${COLUMNS[name][0][ENGINES.indexOf(engine)]}`);
  const values = rows.map((row) => `(${row.id}, ${NAMES.map((name) => literal(name, row[name], engine)).join(', ')})`);
  return `CREATE TABLE ${table} (id integer PRIMARY KEY, ${columns.join(', ')}); INSERT INTO ${table} VALUES ${values.join(', ')};`;
}

/** For every pair of engines: a faithful copy of random rows passes, and one changed cell fails in `changes` of its columns. */
export function describeCopies(seed, changes = NAMES.length) {
  const engines = enginesIn(available).filter((engine) => ENGINES.includes(engine));
  const row = fc.record(Object.fromEntries(NAMES.map((name) => [name, cells(name)])));
  const rows = fc.sample(row, { seed, numRuns: ROWS }).map((values, id) => ({ ...values, id }));
  const changed = NAMES.map((name, at) => {
    const id = (seed + at) % ROWS;
    const differs = (value) => literal(name, value, 'sqlite') !== literal(name, rows[id][name], 'sqlite');
    const [value] = fc.sample(cells(name).filter(differs), { seed: seed + at, numRuns: 1 });
    return { name, id, rows: rows.with(id, { ...rows[id], [name]: value }) };
  });
  const pairs = engines.flatMap((from) => engines.map((to) => ({ from, to })));
  const changesOf = (index) =>
    Array.from({ length: changes }, (_, at) => changed[(index * changes + at) % NAMES.length]);

  describe(`copies of random rows from seed ${seed}`, () => {
    const stores = [];
    let project;
    beforeAll(async () => {
      for (const engine of engines) {
        const store = await throwawayDatabase(engine, { name: engine });
        stores.push(store);
        const wrong = new Set(pairs.flatMap(({ to }, index) => (to === engine ? changesOf(index) : [])));
        const tables = [
          ['original', rows],
          ['faithful', rows.toReversed()],
          ...[...wrong].map((change) => [`wrong_${change.name}`, change.rows]),
        ];
        await store.exec(tables.map(([table, content]) => tableSql(table, content, engine)).join('\n'));
      }
      project = await projectOn(stores);
    }, 120_000);
    afterAll(async () => {
      await project?.close();
      for (const store of stores) await store.close();
    });

    it.each(pairs.map((pair, index) => ({ ...pair, index })))(
      'from $from to $to',
      { timeout: 120_000 },
      async ({ from, to, index }) => {
        const reconcile = (table, source) =>
          checksOn(
            project,
            { type: 'table', table, datasource: to },
            { rules: [{ type: 'reconcile', source: { datasource: from, ...source } }] },
          );
        const sources = [{ table: 'original' }, { query: 'SELECT * FROM original' }];
        for (const source of sources) {
          const checks = await reconcile('faithful', source);
          expect(checks[0].message ?? checks[0].status).toBe('passed');
          expect(checks.report.warnings.join()).not.toContain('compared only');
        }
        for (const [at, { name, id }] of changesOf(index).entries()) {
          const [{ status, message, observed }] = await reconcile(`wrong_${name}`, sources[(index + at) % 2]);
          expect(status, `${name}: ${message}`).toBe('failed');
          expect([...new Set(observed.differences.map(({ column }) => column))]).toEqual([name]);
          expect(observed.sample).toMatchObject([{ source: { id }, destination: { id } }]);
          expect(Object.keys(observed.sample[0].source)).toEqual(['id', name]);
        }
      },
    );
  });
}

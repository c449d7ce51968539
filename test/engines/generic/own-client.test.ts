import { describe, expect, it, onTestFinished } from 'vitest';
import { openProject, ValidationHook } from '../../../src/index.js';
import { available } from '../../support/available.js';
import { throwawayDatabase } from '../../support/engines.js';
import { POSTGRES_URL } from '../../support/locations.js';
import { tempFolder } from '../../support/temp-folder.js';
import { BAD_ROW, GOOD_ROWS, ordersSql, RULES, statusesOf, validate } from './orders.js';

const CLIENTS = {
  async postgresql() {
    const { Pool } = await import('pg');
    const db = await throwawayDatabase('postgresql');
    const pool = new Pool({
      connectionString: POSTGRES_URL,
      options: `-c search_path=${db.schema} -c TimeZone=Asia/Tokyo`,
    });
    onTestFinished(() => pool.end().finally(db.close));
    return async (sql) => (await pool.query(sql)).rows;
  },
  async duckdb() {
    const { DuckDBInstance } = await import('@duckdb/node-api');
    const instance = await DuckDBInstance.create(':memory:');
    onTestFinished(() => instance.closeSync());
    return async (sql) => {
      const connection = await instance.connect();
      return connection
        .runAndReadAll(sql)
        .then((result) => result.getRowObjects())
        .finally(() => connection.closeSync());
    };
  },
};

describe.each(available.postgres ? ['postgresql', 'duckdb'] : ['duckdb'])(
  'ansi through a query function on %s',
  (engine) => {
    async function warehouse(rows) {
      const run = await CLIENTS[engine]();
      await run(ordersSql(rows));
      const sent = [];
      return { run, sent, datasources: { wh: { dialect: 'ansi', query: (sql) => (sent.push(sql), run(sql)) } } };
    }

    it('passes good rows in one shared scan and a query for each rule that needs its own', async () => {
      const { sent, datasources } = await warehouse(GOOD_ROWS);
      const report = await validate({ datasources }, RULES, 'ORDERS');
      expect(statusesOf(report)).toEqual(RULES.map(() => 'passed'));
      expect(sent.filter((sql) => /FROM "\w+"\."orders"/.test(sql))).toHaveLength(3);
    });

    it('fails every rule that a row breaks, and fetches only samples', async () => {
      const { sent, datasources } = await warehouse([GOOD_ROWS[0].replace(/CURRENT_TIMESTAMP/, 'NULL'), BAD_ROW]);
      const report = await validate({ datasources }, RULES);
      expect(statusesOf(report)).toEqual(RULES.map(({ type }) => (type === 'columns' ? 'passed' : 'failed')));
      expect(report.checks.find(({ name }) => name === 'range_amount').observed.sample).toEqual([{ amount: '-1.00' }]);
      for (const sql of sent.filter((text) => text.includes('"orders"')))
        expect(sql).toMatch(/FETCH FIRST \d ROWS ONLY$/);
    });

    it('counts seconds as the calendar does', async () => {
      const { run, datasources } = await warehouse([]);
      await run(
        `CREATE TABLE t AS SELECT DATE '2000-02-29' AS d, TIMESTAMP '1900-03-01 23:59:59' AS w, TIMESTAMPTZ '2024-01-01 05:30:00+05:30' AS z`,
      );
      const rules = Object.entries({ d: '2000-02-29', w: '1900-03-01 23:59:59', z: '2024-01-01T00:00:00Z' }).flatMap(
        ([column, at]) => [
          { type: 'range', name: `${column}_at`, column, min: at, max: at },
          { type: 'range', name: `${column}_after`, column, min: at, strict_min: true },
        ],
      );
      expect(statusesOf(await validate({ datasources }, rules, 't'))).toEqual(
        Array(3).fill(['passed', 'failed']).flat(),
      );
    });

    it('fails a missing table, and makes an error of what the dialect cannot do', async () => {
      const { datasources } = await warehouse(GOOD_ROWS);
      expect((await validate({ datasources }, [], 'nope')).status).toBe('failed');
      const report = await validate({ datasources }, [{ type: 'range', column: 'status', min: 1 }]);
      expect([report.status, report.checks[1].message]).toEqual([
        'inconclusive',
        expect.stringContaining('ansi dialect cannot'),
      ]);
      const watched = await validate({ datasources }, [], 'orders', { watch: true });
      expect([watched.status, JSON.stringify(watched.checks)]).toEqual([
        'inconclusive',
        expect.stringContaining('cannot be watched'),
      ]);
    });

    it('sends no write, whatever a rule says', async () => {
      const { run, datasources } = await warehouse(GOOD_ROWS);
      const report = await validate({ datasources }, [
        { type: 'sql', sql: 'WITH x AS (DELETE FROM orders RETURNING 1) SELECT * FROM x' },
      ]).catch((error) => error);
      expect(report.status).not.toBe('passed');
      expect(await run('SELECT * FROM orders')).toHaveLength(GOOD_ROWS.length);
    });
  },
);

describe('a query function', () => {
  const check = (wh, settings) => validate({ datasources: { wh } }, [], 'orders', settings);
  const errorOf = ({ status, checks }) => [status, checks[0].message];

  it.each([
    [() => Promise.reject(new Error('Table not found: socket hang up')), 'Cannot reach'],
    [() => ({ rows: [] }), 'must give a list of rows'],
    [undefined, 'needs a query function'],
  ])('that fails is never a verdict (%#)', async (query, message) => {
    expect(errorOf(await check({ query, dialect: 'trino' }))).toEqual([
      'inconclusive',
      expect.stringContaining(message),
    ]);
  });

  it('needs one of the dialects', async () => {
    expect(errorOf(await check({ query: () => [], dialect: 'sqlite' }))[1]).toContain(
      'snowflake, bigquery, databricks, trino, ansi',
    );
  });

  it('is told of a time-out', async () => {
    const signals = [];
    const query = (_, { signal }) => new Promise(() => signals.push(signal));
    expect(errorOf(await check({ query, dialect: 'ansi' }, { query_timeout_seconds: 0.05 }))[1]).toContain('timed out');
    expect(signals.map(({ aborted }) => aborted)).toEqual([true]);
  });

  it('is what a type with no connector points to', async () => {
    const cwd = tempFolder();
    const project = await openProject({
      cwd,
      home: cwd,
      config: { agent: { services: { datasources: { wh: { type: 'oracle' } } } } },
    });
    const hook = new ValidationHook({ project });
    hook.addTargets([{ type: 'table', table: 't' }]);
    expect(errorOf(await hook.onEnd())).toEqual(['inconclusive', expect.stringContaining('{ query, dialect }')]);
  });
});

import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { ValidationHook } from '../../../src/index.js';
import { checksOn, projectOn } from '../../rules/table/warehouse.js';
import { available } from '../../support/available.js';
import { clickhouseCluster, PASSWORD } from '../../support/clickhouse-cluster.js';
import { openDatabase } from '../../support/engines.js';
import { FEW } from '../fixtures.js';

const unique = { type: 'unique', column: 'id' };
const failing = (checks) =>
  checks.map(({ observed, status, message }) => observed?.failing_rows ?? `${status}: ${message}`);

describe.skipIf(!available.clickhouse)('two shards', () => {
  let cluster;
  const entryOf = (username) => ({
    type: 'clickhouse',
    host: '127.0.0.1',
    port: cluster.nodes[0].port,
    ...(username && { username, password: PASSWORD }),
  });
  const first = (sql) => cluster.nodes[0].sql(sql);
  const both = (sql) => Promise.all(cluster.nodes.map((node) => node.sql(sql)));

  /** Each list of rows goes to one shard. */
  async function sharded(name, rows, engine = 'MergeTree') {
    await both(`CREATE TABLE ${name}_local (id Int32, v Int32) ENGINE = ${engine} ORDER BY id`);
    await first(`CREATE TABLE ${name} AS ${name}_local ENGINE = Distributed(two, default, ${name}_local, rand())`);
    for (const [at, values] of rows.entries())
      await cluster.nodes[at].sql(`INSERT INTO ${name}_local VALUES ${values}`);
  }
  async function project(username, validation) {
    const opened = await projectOn([{ name: 'warehouse', entry: entryOf(username) }], { validation });
    onTestFinished(() => opened.close());
    return opened;
  }
  const check = async (table, rules, username) =>
    checksOn(await project(username), { type: 'table', table }, { rules });
  async function database(entry = entryOf()) {
    const opened = await openDatabase(entry);
    onTestFinished(() => opened.close());
    return opened;
  }

  beforeAll(async () => {
    cluster = await clickhouseCluster();
    const many = Array.from({ length: 20 }, (_, index) => `(${index + 10}, 1)`);
    await sharded('orders', [`${many}, (1, 2), (50, 9)`, '(1, 1), (2, 1), (50, 2)']);
    await sharded('customers', ['(1, 0)', '(2, 0)']);
  });
  afterAll(() => cluster.stop());

  it.each([undefined, 'reader'])('counts duplicates and orphans across them, as user %s', async (username) => {
    await first('CREATE TABLE IF NOT EXISTS on_one_node ENGINE = Log AS SELECT toInt64(id) AS id FROM customers');
    const related = ['customers', 'on_one_node'].map((to) => ({
      type: 'relationship',
      name: to,
      column: 'v',
      to,
      field: 'id',
    }));
    const checks = await check('orders', [unique, ...related], username);
    expect(failing(checks)).toEqual([4, 1, 1]);
    for (const { observed } of checks)
      expect((await first(observed.sql)).split('\n')).toHaveLength(observed.failing_rows);
  });

  it('overrides a profile under which duplicates would be missed', async () => {
    const checks = await check('orders', [unique, { ...unique, name: 'few', filter: 'id < 10' }], 'lax');
    expect(failing(checks)).toEqual([expect.stringMatching(/^error: Limit for rows to GROUP BY/), 2]);
  });

  it('finds what an outer join misses, whether the rule tests for NULL or for 0', async () => {
    const join =
      'SELECT v FROM {{ table }} ALL LEFT JOIN (SELECT id AS v, id AS found FROM customers) USING v WHERE found';
    const rules = ['IS NULL', '= 0'].map((test) => ({ type: 'sql', name: test, sql: `${join} ${test}` }));
    expect(failing(await check('orders', rules))).toEqual([1, 1]);
    expect(failing(await check('orders', rules, 'reader'))[0]).toMatch(/^error: .*join_use_nulls/);
  });

  it('merges a ReplacingMergeTree on each shard, and keeps a key that lies on both', async () => {
    await sharded('latest', ['(1, -1), (2, 0)', '(2, 0)'], 'ReplacingMergeTree');
    await first('INSERT INTO latest_local VALUES (1, 1)');
    expect(failing(await check('latest', [unique, { type: 'range', column: 'v', min: 0 }]))).toEqual([2, 0]);
  });

  it('waits for rows that are still on their way to a shard', async () => {
    await sharded('fresh', []);
    const opened = await project();
    for (let round = 1; round <= 5; round++) {
      await first('INSERT INTO fresh SELECT toInt32(number), toInt32(-1) FROM system.numbers LIMIT 100');
      const rules = [{ type: 'range', column: 'v', min: 0 }];
      expect(failing(await checksOn(opened, { type: 'table', table: 'fresh' }, { rules }))).toEqual([round * 100]);
    }
  });

  it('fails a Distributed table whose own table is missing on a shard', async () => {
    await sharded('half', []);
    await cluster.nodes[1].sql('DROP TABLE half_local');
    expect((await check('half', [])).report.checks[0]).toMatchObject({ name: 'table_exists', status: 'failed' });
  });

  it('sees a write to the other shard, and reports the Distributed table alone', async () => {
    await sharded('watched', ['(1, 1)', '(2, 2)']);
    const hook = new ValidationHook({ project: await project(undefined, { watch: [{ tables: ['watched*'] }] }) });
    await hook.onStart();
    await both('INSERT INTO watched_local VALUES (3, 3)');
    expect((await hook.onEnd()).changes).toMatchObject([
      { target: { table: 'watched' }, change: 'written', rowsBefore: 2, rowsAfter: 4 },
    ]);
  });

  it('fails on an error that comes after many rows, inside an HTTP 200', async () => {
    const sql = 'SELECT toString(number + throwIf(number = 700000)) FROM system.numbers';
    const raw = await fetch(`http://127.0.0.1:${cluster.nodes[0].port}`, { method: 'POST', body: sql });
    expect([raw.status, (await raw.text()).includes('Exception')]).toEqual([200, true]);
    await expect((await database()).read(sql, { ...FEW, maxRows: Infinity })).rejects.toMatchObject({ code: 'query' });
  });

  it.each([undefined, 'reader'])('kills a query on both shards when it is given up, as user %s', async (username) => {
    await both('CREATE VIEW IF NOT EXISTS endless_local AS SELECT number FROM system.numbers');
    await first('CREATE TABLE IF NOT EXISTS endless (number UInt64) ENGINE = Distributed(two, default, endless_local)');
    const running = () => both("SELECT count() > 0 FROM system.processes WHERE query LIKE '%endl' || 'ess%'");
    // The server's own limit ends a query too, so one case has none that is near, and the user of the other can set none.
    const controller = new AbortController();
    const wait = username ? { timeoutMs: 3000 } : { timeoutMs: 1e7, signal: controller.signal };
    const read = (await database(entryOf(username)))
      .read('SELECT sum(number) FROM endless', { ...wait, maxRows: 1 })
      .catch(({ code }) => code);
    await vi.waitFor(async () => expect(await running()).toEqual(['1', '1']), 20_000);
    controller.abort({ code: 'timeout' });
    expect(await read).toBe('timeout');
    await vi.waitFor(async () => expect(await running()).toEqual(['0', '0']), 20_000);
  });

  it('takes a URL, and says what is wrong with a login, a database or a profile', async () => {
    const answer = async (entry) =>
      (await database(entry)).read('SELECT 1', FEW).then(
        ({ rows }) => rows,
        ({ code, message }) => `${code}: ${message}`,
      );
    const place = `127.0.0.1:${cluster.nodes[0].port}`;
    expect(
      await answer({ type: 'clickhouse', uri: `clickhouse://reader:${encodeURIComponent(PASSWORD)}@${place}/default` }),
    ).toEqual([[1]]);
    expect(await answer({ ...entryOf('reader'), password: 'wrong' })).toMatch(/^auth: /);
    expect(await answer({ ...entryOf(), database: 'nowhere' })).toMatch(/^unreachable: .*nowhere/);
    expect(await answer({ type: 'clickhouse', uri: `https://${place}` })).toMatch(/^unreachable: /);
    expect(await answer(entryOf('lax_reader'))).toMatch(/^config: .*skip_unavailable_shards = 1/);
  });

  it('is read-only on the server too', async () => {
    const { rows } = await (await database()).read("SELECT value FROM system.settings WHERE name = 'readonly'", FEW);
    expect(rows).toEqual([['1']]);
  });

  it('never passes with a shard down, even for a user who would skip it', async () => {
    const reader = await database(entryOf('lax'));
    await cluster.nodes[1].stop();
    await expect(reader.read('SELECT count() FROM orders', FEW)).rejects.toMatchObject({ code: 'unreachable' });
    const { report } = await check('orders', [], 'lax');
    expect(report.checks[0]).toMatchObject({ name: 'table_exists', status: 'error' });
    expect(report.status).not.toBe('passed');
  });
});

import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { toolAccessOf } from '../../../src/engines/create-database.js';
import { ValidationHook } from '../../../src/index.js';
import { internalsOf } from '../../../src/project/project.js';
import { checksOn, createTable, projectOn, useWarehouse } from '../../rules/table/warehouse.js';
import { available } from '../../support/available.js';
import { throwawayDatabase } from '../../support/engines.js';
import { toolsOn } from '../../tools/tools-on.js';
import { databaseForTest } from '../fixtures.js';

const unique = { type: 'unique', column: 'id' };

describe.skipIf(!available.clickhouse).each(['clickhouse', 'chdb'])('%s', (engine) => {
  const warehouse = useWarehouse(engine);
  const { check, failing, table } = warehouse;
  const exec = (sql) => warehouse.store.exec(sql);
  const rows = (sql) => warehouse.store.rows(sql);

  it('reads a ReplacingMergeTree merged, and a view as it is written', async () => {
    await exec(`CREATE TABLE latest (id Int32, v Int32, twice MATERIALIZED v * 2) ENGINE = ReplacingMergeTree PARTITION BY tuple() ORDER BY id;
      SYSTEM STOP MERGES; INSERT INTO latest VALUES (1, -1), (2, 0); INSERT INTO latest VALUES (1, 1);
      CREATE VIEW unmerged AS SELECT id FROM ${warehouse.store.schema}.latest`);
    onTestFinished(() => exec('SYSTEM START MERGES'));
    const aliased = { type: 'sql', sql: 'SELECT t.id FROM {{ table }} AS t WHERE t.v < 0' };
    expect(await failing('latest', unique, { type: 'range', column: 'twice', min: 0 }, aliased)).toEqual([0, 0, 0]);
    expect(await failing('unmerged', unique)).toEqual([2]);
  });

  it('waits for an ALTER that updates', async () => {
    await exec(`CREATE TABLE mutated (id Int32, v Int32) ENGINE = MergeTree ORDER BY id; INSERT INTO mutated VALUES (1, 1);
      ALTER TABLE mutated UPDATE v = -1 WHERE id = 1 + sleepEachRow(1)`);
    expect(await failing('mutated', { type: 'range', column: 'v', min: 0 })).toEqual([1]);
  });

  it('takes no rows for no value, not for 0', async () => {
    const empty = await table('v Int32, day Date');
    const checks = await check(
      empty,
      { type: 'aggregate', function: 'min', column: 'v', min: 0 },
      { type: 'freshness', column: 'day', max_age: '9999w' },
    );
    expect(checks.map(({ status }) => status)).toEqual(['failed', 'failed']);
  });

  it('knows its types by their common names and by their own', async () => {
    const name = await table(
      "a UInt64, b Nullable(Int8), c Enum8('x' = 1), d FixedString(2), e Array(String), f DateTime('Asia/Tokyo')",
    );
    const right = {
      a: 'UInt64',
      b: 'Nullable(Int8)',
      c: "Enum8('x' = 1)",
      d: 'text',
      e: 'Array(String)',
      f: 'timestamp',
    };
    const contracts = [right, { b: 'tinyint' }, { b: 'Int64' }, { b: 'UInt8' }, { e: 'Array(Int8)' }];
    const checks = await check(name, ...contracts.map((contract) => ({ type: 'columns', expect: contract })));
    expect(checks.map(({ status }) => status)).toEqual(['passed', 'passed', 'failed', 'failed', 'failed']);
  });

  it('watches: a merge is no change, and every write is', async () => {
    const db = await databaseForTest(engine);
    const names = ['merged', 'nulled', 'doubled', 'renamed', 'emptied'];
    const columns = 'id Int32, v Nullable(Int32), d Nullable(Decimal(9, 2)), a Array(String)';
    for (const [at, name] of names.entries()) {
      await db.exec(`CREATE TABLE ${name} (${columns}) ENGINE = ReplacingMergeTree ORDER BY id;
        INSERT INTO ${name} VALUES (${at}, 1, 1.5, ['a']); INSERT INTO ${name} VALUES (${at}, 0, NULL, [])`);
    }
    await db.exec('CREATE TABLE in_memory (v String) ENGINE = Memory');
    const project = await projectOn([db], { validation: { watch: true, rules: [{ type: 'no_damage' }] } });
    onTestFinished(() => project.close());
    const hook = new ValidationHook({ project });
    await hook.onStart();
    await db.exec(`OPTIMIZE TABLE merged FINAL; INSERT INTO nulled VALUES (1, NULL, NULL, []); INSERT INTO doubled VALUES (9, 0, NULL, []);
      RENAME TABLE renamed TO new_name; TRUNCATE TABLE emptied; INSERT INTO in_memory VALUES ('a'); CREATE VIEW made AS SELECT 1 AS one`);
    const report = await hook.onEnd();
    expect(Object.fromEntries(report.changes.map(({ target, change }) => [target.table, change]))).toEqual({
      nulled: 'written',
      doubled: 'written',
      new_name: 'renamed',
      emptied: 'written',
      in_memory: 'written',
      made: 'created',
    });
    expect(report.checks.filter(({ status }) => /failed|error/.test(status))).toMatchObject([
      { name: 'no_damage', message: expect.stringContaining('emptied') },
    ]);
  });

  it('finds what is implausible, and leaves a sound table alone', async () => {
    const numbered = (row) => Array.from({ length: 30 }, (_, index) => row(index));
    await table(
      'id integer, status text',
      numbered((n) => `${n}, 'paid'`),
      'sales',
    );
    await table(
      'sale integer, part integer',
      numbered((n) => `${n % 3}, ${n + 100}`),
      'lines',
    );
    async function signals(name, query) {
      const sql = `CREATE TABLE ${name} ENGINE = MergeTree ORDER BY tuple() AS ${query}`;
      await exec(sql);
      const project = await projectOn([warehouse.store], {
        validation: { tools: { run: { sql: 'sql' } }, rules: [{ type: 'plausible' }] },
      });
      onTestFinished(() => project.close());
      const hook = new ValidationHook({ project });
      hook.onToolEnd({ tool: 'run', input: { sql }, result: 'ok' });
      const { checks, warnings } = await hook.onEnd();
      return [
        ...checks.filter(({ status }) => /failed|error/.test(status)).map((found) => found.name),
        ...warnings.filter((text) => text.includes('not checked')),
      ];
    }
    expect(await signals('sound', "SELECT id, status FROM sales WHERE status = 'paid'")).toEqual([]);
    expect(await signals('misspelt', "SELECT id FROM sales WHERE status = 'Paid'")).toContain('unmatched_value');
    expect(await signals('hollow', "SELECT id, nullIf(status, 'paid') AS other FROM sales")).toEqual(['null_column']);
    expect(await signals('twice', 'SELECT id, status FROM sales UNION ALL SELECT id, status FROM sales')).toEqual([
      'loaded_twice',
    ]);
    if (engine === 'clickhouse') return;
    expect(await signals('fanned', 'SELECT sum(s.id) AS total FROM sales s JOIN lines l ON l.sale = s.id')).toEqual([
      'fan_out',
    ]);
    expect(await signals('apart', 'SELECT s.id FROM sales s JOIN lines l ON l.part = s.id')).toContain(
      'unmatched_join',
    );
  });

  it('reconciles with only digests coming back, and names the row that differs', async () => {
    const other = await databaseForTest('duckdb', { name: 'other' });
    const columns = 'id integer, amount decimal(9,2), note varchar(9), day date, seen timestamp';
    const rowsWith = (amount) => [
      `1, ${amount}, 'é"', '2024-02-29', '2024-01-01 10:00:00'`,
      "2, -0.5, '', NULL, NULL",
      '3, NULL, NULL, NULL, NULL',
    ];
    await createTable(other, columns, rowsWith(100), 'original');
    const [same, wrong] = [await table(columns, rowsWith(100)), await table(columns, rowsWith(1))];
    const project = await projectOn([warehouse.store, other]);
    onTestFinished(() => project.close());
    const stream = vi.spyOn(toolAccessOf(await internalsOf(project).services.database('warehouse')), 'stream');
    const against = async (name, source) =>
      (
        await checksOn(
          project,
          { type: 'table', table: name, datasource: 'warehouse' },
          { rules: [{ type: 'reconcile', source, key: 'id' }] },
        )
      )[0];
    const sources = [{ datasource: 'other', table: 'original' }, { query: `SELECT * FROM ${same}` }];
    for (const source of sources) expect(await against(same, source)).toMatchObject({ status: 'passed' });
    expect(stream).not.toHaveBeenCalled();
    for (const source of sources)
      expect(await against(wrong, source)).toMatchObject({
        status: 'failed',
        message: expect.stringMatching(/amount/),
      });
  });

  describe('the ready-made tools', () => {
    let source, tools;
    const leftOver = () => rows("SELECT name FROM system.tables WHERE name LIKE 'validation_hook_%'");
    const copy = (source_sql, target_table, mode) =>
      tools.transfer({ source_datasource: 'source', source_sql, target_table, mode });
    beforeAll(async () => {
      source = await throwawayDatabase('duckdb', { name: 'source' });
      await source.exec(`CREATE TABLE original AS FROM (VALUES
        (9223372036854775807, 12345678901234567890.12::DECIMAL(30, 2), 0.1::DOUBLE, 'it''s\\ é\n', DATE '2024-02-29', TIMESTAMP '2024-01-01 10:00:00.5', true),
        (9223372036854775806, -0.5, 1e300, '', NULL, NULL, NULL)) t(id, amount, ratio, note, day, seen, ok)`);
      tools = toolsOn({ warehouse: warehouse.store.database, source: source.database });
    });
    afterAll(() => source.close());

    it('run a script, and list what a failed one kept', async () => {
      const made = await tools.ddl({ sql: 'CREATE TABLE made (a Int8) ENGINE = Log; INSERT INTO made VALUES (1)' });
      expect(made).toMatchObject({ success: true, result: { deliverable_target: { table: 'made' } } });
      expect(await tools.ddl({ sql: 'INSERT INTO made VALUES (2); INSERT INTO nowhere VALUES (1)' })).toMatchObject({
        success: false,
        kept_changes: [{ table: { table: 'made' } }],
      });
      expect(await rows('SELECT sum(a) FROM made')).toEqual([[3]]);
    });

    it('refuse what needs a transaction, before anything runs', async () => {
      const name = await table('a integer');
      const insert = `INSERT INTO ${name} VALUES (1)`;
      for (const result of [
        await tools.ddl({ sql: `BEGIN; ${insert}; COMMIT` }),
        await tools.write({ sql: `${insert}; ${insert}` }),
      ])
        expect(result.error).toMatch(/no transactions.*Nothing was run/);
      expect((await tools.write({ sql: `INSERT INTO ${name} FORMAT CSV 1;2` })).error).toContain('Use VALUES');
      expect(await tools.write({ sql: insert })).toMatchObject({ success: true });
      expect(await rows(`SELECT count() FROM ${name}`)).toEqual([[1]]);
    });

    it('create, replace and append, and reconcile agrees both ways', async () => {
      const project = await projectOn([warehouse.store, source]);
      onTestFinished(() => project.close());
      const reconciled = async (datasource, name, from) =>
        (
          await checksOn(
            project,
            { type: 'table', table: name, datasource },
            { rules: [{ type: 'reconcile', source: from }] },
          )
        ).map(({ status, message }) => (status === 'error' ? message : status));
      const original = { datasource: 'source', table: 'original' };
      for (const created of [true, false]) {
        expect(await copy('FROM original', 'copied', 'replace')).toMatchObject({
          result: { created, deliverable_target: { transferred_row_count: 2 } },
        });
        expect(await reconciled('warehouse', 'copied', original)).toEqual(['passed']);
      }
      const back = {
        source_sql: 'SELECT * FROM copied',
        target_datasource: 'source',
        target_table: 'back',
        mode: 'replace',
      };
      expect(await tools.transfer(back)).toMatchObject({ success: true });
      const exact = 'id, amount, ratio, note, day, seen::TIMESTAMP, ok::BOOLEAN';
      expect(await source.rows(`SELECT ${exact} FROM back ORDER BY id`)).toEqual(
        await source.rows(`SELECT ${exact} FROM original ORDER BY id`),
      );
      expect(await reconciled('source', 'back', { datasource: 'warehouse', table: 'copied' })).toEqual(['passed']);
      expect(await copy("SELECT * REPLACE (note || '!' AS note) FROM original", 'copied', 'replace')).toMatchObject({
        success: true,
      });
      expect(await reconciled('warehouse', 'copied', original)).toEqual(['failed']);
      expect(await copy('FROM original', 'copied', 'append')).toMatchObject({ success: true });
      expect([await rows('SELECT count() FROM copied'), await leftOver()]).toEqual([[[4]], []]);
    });

    it('write an instant as that instant, whatever the zone of the column', async () => {
      await exec("CREATE TABLE zoned (v DateTime('Asia/Tokyo')) ENGINE = Log");
      expect(await copy("SELECT TIMESTAMPTZ '2024-01-01 10:00:00+02' AS v", 'zoned', 'append')).toMatchObject({
        success: true,
      });
      expect(await rows('SELECT v FROM zoned')).toEqual([['2024-01-01 17:00:00']]);
    });

    it.each([
      ['UInt8', '1', '300'],
      ['UInt64', '1', '-1'],
      ['Int32', '1', 'NULL::INTEGER'],
      ['Date', "'2024-01-01'", "DATE '9999-12-31'"],
    ])('change nothing when a %s cannot hold a value', async (type, old, value) => {
      const name = `narrow_${type}`;
      await exec(`CREATE TABLE ${name} (v ${type}) ENGINE = MergeTree ORDER BY v; INSERT INTO ${name} VALUES (${old})`);
      for (const mode of ['replace', 'append'])
        expect((await copy(`SELECT ${value} AS v`, name, mode)).error).toMatch(/cannot store .* "v"/);
      expect([await rows(`SELECT v = ${old} FROM ${name}`), await leftOver()]).toEqual([[[1]], []]);
    });

    it.runIf(engine === 'clickhouse')('append to a Distributed table, and refuse to replace it', async () => {
      const name = await table('v integer', ['1']);
      expect((await copy('SELECT 2 AS v', name, 'replace')).error).toMatch(/no transactions.*Distributed/);
      expect(await copy('SELECT range AS v FROM range(100)', name, 'append')).toMatchObject({ success: true });
      expect(await rows(`SELECT count() FROM ${name}`)).toEqual([[101]]);
    });
  });
});

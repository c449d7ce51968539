import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { openProject, ValidationHook } from '../../../src/index.js';
import { available } from '../../support/available.js';
import { dbtFiles, manifestOf, modelNode, testNode } from '../../support/dbt-project.js';
import { throwawayDatabase } from '../../support/engines.js';
import { tempFolder, writeFiles } from '../../support/temp-folder.js';
import { table, workbench } from '../../support/workbench.js';

const SEED = 'CREATE TABLE orders (id, amount); INSERT INTO orders VALUES (1, 5), (1, -5)';
const schema = (...tests) => ({ models: [{ name: 'orders', columns: [{ name: 'id', tests }] }] });
const bench = (files) => workbench({ seed: SEED, files, validation: { dbt: './analytics' } });
const ofDbt = ({ checks }) =>
  checks
    .filter(({ source }) => source === 'dbt')
    .map(({ name, status, review }) => `${name} ${review ? 'review' : status}`);
const onlyManifest = (...nodes) => ({ 'analytics/target/manifest.json': manifestOf(nodes) });

describe('the tests of a run', () => {
  it.each([
    ['removed', schema('not_null')],
    ['made a warning', schema({ unique: { severity: 'warn' } })],
    ['gave a threshold', schema({ unique: { error_if: '>5', warn_if: '>5' } })],
    ['narrowed', schema({ unique: { where: 'amount > 0' } })],
    ['disabled', schema({ unique: { enabled: false } })],
  ])('send the agent back once for a failing test that it %s, though it changed no table', async (_, edited) => {
    const { hook, folder } = await bench(dbtFiles(schema('unique')));
    const prompts = [];
    const outcome = await hook().run('Make the tests pass.', (prompt) => {
      prompts.push(prompt);
      writeFiles(folder, dbtFiles(edited));
    });
    expect([outcome.success, outcome.attempts]).toEqual([true, 2]);
    expect(prompts[1]).toMatch(/unique_orders_id \(models\/schema\.yml\).*removed or changed/);
    expect(ofDbt(outcome.validationReport)).toEqual(['unique_orders_id review']);
  });

  it('leave alone a removed test that would pass, apply an added one, and start afresh in the next run', async () => {
    const { hook, folder, check } = await bench(dbtFiles(schema('not_null')));
    const run = hook();
    writeFiles(folder, dbtFiles(schema('unique')));
    run.addTargets([table('orders')]);
    expect(ofDbt(await run.onEnd())).toEqual(['unique_orders_id failed', 'not_null_orders_id passed']);
    expect(ofDbt(await check([table('orders')]))).toEqual(['unique_orders_id failed']);
  });

  it('travel in the saved state, and notice a deleted file behind a manifest', async () => {
    const manifest = onlyManifest(
      modelNode('orders'),
      testNode('unique_orders_id', 'orders', 'unique', { column_name: 'id' }),
    );
    const { hook, folder, open } = await bench({ ...dbtFiles(schema('unique')), ...manifest });
    const state = JSON.stringify(hook());
    rmSync(join(folder, 'analytics/models/schema.yml'));
    const report = await new ValidationHook({ project: await open(), state }).onEnd();
    expect([report.status, ...ofDbt(report)]).toEqual(['failed', 'unique_orders_id review']);
  });

  it('keep a compiled test in force when dbt writes the manifest again without its SQL', async () => {
    const custom = (compiled) =>
      onlyManifest(modelNode('orders'), testNode('positive', 'orders', 'positive', { compiled }));
    const { hook, folder } = await bench(custom('select * from "main"."orders" where amount < 0 -- refunds'));
    const run = hook();
    writeFiles(folder, custom(undefined));
    run.addTargets([table('orders')]);
    expect(ofDbt(await run.onEnd())).toEqual(['positive failed']);
  });

  it('fail a run that broke the project, and leave one inconclusive that found it broken', async () => {
    const { hook, folder } = await bench(dbtFiles(schema('not_null')));
    const run = hook();
    writeFiles(folder, dbtFiles('models: ['));
    expect([(await run.onEnd()).status, (await hook().onEnd()).status]).toEqual(['failed', 'inconclusive']);
  });

  it('refuse a path that is no dbt project', async () => {
    await expect(bench({ 'analytics/notes.txt': '' })).rejects.toThrow(/analytics is no dbt project/);
  });
});

describe('SQL tests', () => {
  it('run from their file when ref and config are all their Jinja', async () => {
    const files = {
      'tests/no_refunds.sql': "{{ config(severity='warn') }}\nselect * from {{ ref('orders') }} where amount < 0;",
      'tests/looped.sql': "{% for x in y %} select * from {{ ref('orders') }} {% endfor %}",
    };
    const report = await (await bench(dbtFiles(schema(), { files }))).check([table('orders')]);
    expect([report.status, ...ofDbt(report)]).toEqual(['passed', 'looped skipped', 'no_refunds failed']);
  });

  it('are skipped when their compiled SQL writes, or is about another place', async () => {
    const { check, db } = await bench(
      onlyManifest(
        modelNode('orders'),
        testNode('writes', 'orders', undefined, { raw: '{{ x() }}', compiled: 'delete from "main"."orders"' }),
        testNode('elsewhere', 'orders', 'custom', { compiled: 'select * from "prod"."orders"' }),
      ),
    );
    const report = await check([table('orders')]);
    expect([report.status, ...ofDbt(report)]).toEqual(['passed', 'elsewhere skipped', 'writes skipped']);
    expect(db.prepare('SELECT count(*) FROM orders').pluck().get()).toBe(2);
  });
});

describe.skipIf(!available.postgres)('tables of one name in several schemas', () => {
  async function checked(files, sql, schemas) {
    const db = await throwawayDatabase('postgresql');
    const named = (text) => text.replaceAll('@', db.schema);
    onTestFinished(() => db.exec(named('DROP SCHEMA IF EXISTS @_raw, @_marts CASCADE')).finally(db.close));
    await db.exec(named(`CREATE SCHEMA @_raw; CREATE SCHEMA @_marts; ${sql}`));
    const cwd = tempFolder(JSON.parse(named(JSON.stringify(files))));
    const agent = { services: { datasources: { warehouse: db.entry } }, validation: { dbt: 'analytics' } };
    const project = await openProject({ cwd, home: cwd, config: { agent } });
    onTestFinished(() => project.close());
    const results = [];
    for (const schema of schemas) {
      const hook = new ValidationHook({ project });
      hook.addTargets([{ type: 'table', table: 'orders', schema: named(schema) }]);
      results.push(ofDbt(await hook.onEnd()).join());
    }
    return results;
  }
  const create = (...schemas) => schemas.map((schema) => `CREATE TABLE ${schema}.orders AS SELECT 0 AS id;`).join('');

  it('are told apart as source, model and neither', async () => {
    const sources = [
      {
        name: 's',
        schema: '@_raw',
        tables: [{ name: 'orders', tests: [{ not_null: { column_name: 'id', name: 'raw' } }] }],
      },
    ];
    const files = dbtFiles({ sources, ...schema('unique') }, { project: { models: { '+schema': 'marts' } } });
    expect(await checked(files, create('@', '@_raw', '@_marts'), ['@_raw', '@_marts', '@'])).toEqual([
      'raw passed',
      'unique_orders_id passed',
      'dbt_project skipped',
    ]);
  });

  it("are held to a manifest that is another target's, and a test that the data breaks is an error", async () => {
    const divides = testNode('divides', 'orders', 'dbt_utils.expression_is_true', { expression: '1 / id > 0' });
    expect(
      await checked(onlyManifest(modelNode('orders', { schema: 'production' }), divides), create('@'), ['@']),
    ).toEqual(['divides error']);
  });
});

import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readDbt } from '../../../src/project/dbt/read-dbt.js';
import { dbtFiles, manifestOf, modelNode, testNode } from '../../support/dbt-project.js';
import { tempFolder } from '../../support/temp-folder.js';

const read = (...project) => readDbt(join(tempFolder(dbtFiles(...project)), 'analytics')).suite;
const readManifest = (text) => readDbt(join(tempFolder({ 'manifest.json': text }), 'manifest.json')).suite;
const tested = (name, ...tests) => ({ name, columns: [{ name: 'id', tests }] });

describe('the YAML', () => {
  it('is read as PyYAML reads it, with anchors and every spelling of a test', () => {
    const { tests } = read(`
x: &strict { config: { severity: warn } }
models:
  - name: orders
    description: a
    description: b
    columns:
      - name: Flag
        quote: true
        data_tests:
          - accepted_values: { values: [Y, no, 010, 1.0, 1.10, 2024-01-01, 12345678901234567890], <<: *strict }
          - { test_name: not_null, name: mine, arguments: { where: a > 1 }, tags: [x] }
`);
    expect(tests.map(({ name, check }) => [name.slice(0, 22), check])).toEqual([
      [
        'accepted_values_orders',
        {
          args: { column_name: '"Flag"', values: ['Y', false, 8, '1.0', 1.1, '2024-01-01', '12345678901234567890'] },
          warns: true,
        },
      ],
      ['mine', { args: { column_name: '"Flag"' }, where: 'a > 1' }],
    ]);
  });

  it('takes settings by folder from dbt_project.yml, and lets the nearest win', () => {
    const project = {
      vars: { shop: { most: '>10' } },
      tests: { shop: { '+enabled': false, marts: { '+enabled': true, error_if: "{{ var('most') }}" } } },
    };
    const files = {
      'models/marts/m.yml': JSON.stringify({ models: [tested('b', 'unique', { not_null: { error_if: '>1' } })] }),
    };
    const { tests } = read({ models: [tested('a', 'unique')] }, { project, files });
    expect(tests.map(({ name, file, check }) => [name, file, check.errorIf])).toEqual([
      ['unique_b_id', 'models/marts/m.yml', '>10'],
      ['not_null_b_id', 'models/marts/m.yml', '>1'],
    ]);
  });

  it('knows aliases, versions, snapshots, disabled models and installed packages', () => {
    const parent = { relationships: { to: "ref('old')", field: 'id' } };
    const versions = [{ v: 1, columns: [{ include: 'all', exclude: ['id'] }] }, { v: 2 }];
    const { relations, tests } = read(
      {
        models: [tested('a', 'unique', parent), tested('old', 'unique'), { ...tested('m', 'unique'), versions }],
        snapshots: [tested('s', 'unique')],
      },
      {
        project: { models: { shop: { old: { '+enabled': false } } }, tests: { pack: { '+severity': 'warn' } } },
        files: {
          'models/a.sql': "{{ config(alias='facts') }} select 1",
          'models/old.sql': 'select 1',
          'snapshots/any.sql': "{% snapshot s %}{{ config(target_schema='history') }}{% endsnapshot %}",
          'dbt_packages/pack/dbt_project.yml': 'name: pack',
          'dbt_packages/pack/models/p.yml': JSON.stringify({
            models: [tested('p', { unique: { severity: 'error' } })],
          }),
        },
      },
    );
    expect(relations.map(({ schema, table }) => [schema, table].join('.'))).toEqual([
      '.facts',
      '.m_v1',
      '.m_v2',
      'history.s',
      '.p',
    ]);
    expect(tests.map(({ on, check }) => [...on, check.warns])).toEqual([
      ['a', undefined],
      ['m.v2', undefined],
      ['s', undefined],
      ['p', true],
    ]);
  });

  it("does not guess at the project's own macros, or at what Jinja enables", () => {
    const files = {
      'tests/generic/x.sql': '{% test not_null(model) %}',
      'macros/w.sql': '{% macro get_where_subquery(r) %}',
    };
    const own = [
      'not_null',
      { unique: { where: '__recent__' } },
      { unique: { enabled: "{{ target.name == 'prod' }}" } },
      'unique',
    ];
    const { tests } = read({ models: [tested('a', ...own)] }, { files });
    expect(tests.map(({ reason }) => reason)).toEqual([
      ...["project's own", 'get_where_subquery', 'target.name'].map((word) => expect.stringContaining(word)),
      undefined,
    ]);
  });

  it('names a file that cannot be read', () =>
    expect(() => read('models: [')).toThrow(/schema\.yml is not valid YAML/));
});

describe('the manifest', () => {
  const relationship = { column_name: 'id', to: "ref('b')", field: 'id' };
  const nodes = [
    modelNode('a'),
    modelNode('b'),
    testNode('relationships_a_id__id__ref_b_', 'a', 'relationships', { ...relationship, reads: ['b'] }),
  ];

  it('gives the very tests that the YAML gives', () => {
    const { tests } = read({ models: [tested('a', { relationships: { to: "ref('b')", field: 'id' } })] });
    for (const version of [7, 12]) expect(readManifest(manifestOf(nodes, { version })).tests).toEqual(tests);
  });

  it('is preferred unless the YAML is newer', () => {
    const folder = join(
      tempFolder(dbtFiles({}, { files: { 'target/manifest.json': manifestOf(nodes) } })),
      'analytics',
    );
    expect(readDbt(folder).from).toBe('manifest');
    utimesSync(join(folder, 'target/manifest.json'), 1, 1);
    expect([readDbt(folder).from, readDbt(join(folder, 'target/manifest.json')).from]).toEqual(['yaml', 'yaml']);
  });

  it("keeps 1.0 as written, and takes the compiled SQL of the project's own macro", () => {
    const text = manifestOf([
      modelNode('a'),
      testNode('v', 'a', 'accepted_values', { column_name: 'id', values: [777, 'is 1.0, yes'] }),
      testNode('own', 'a', 'not_null', { column_name: 'id', macro: 'shop', compiled: 'select 1' }),
    ]);
    expect(readManifest(`\uFEFF${text.replace('777', '1.0')}`).tests.map(({ check }) => check)).toEqual([
      { args: { column_name: 'id', values: ['1.0', 'is 1.0, yes'] } },
      { args: {}, compiled: 'select 1' },
    ]);
  });

  it.each([
    [manifestOf(nodes, { version: 6 }), 'version 6'],
    [manifestOf(nodes).slice(0, 900), 'cut short'],
    ['{"results": []}', 'does not say that it is one'],
    ['', 'not JSON'],
  ])('is refused when it cannot be trusted (%#)', (text, reason) => expect(() => readManifest(text)).toThrow(reason));
});

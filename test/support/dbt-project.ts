import { stringify } from 'yaml';

/** The files of a dbt project in `analytics`, whose `models/schema.yml` holds `schema`. */
export function dbtFiles(schema, { project = {}, files = {} } = {}) {
  const all = {
    'dbt_project.yml': stringify({ name: 'shop', ...project }),
    'models/schema.yml': typeof schema === 'string' ? schema : stringify(schema, { version: '1.1' }),
    ...files,
  };
  return Object.fromEntries(Object.entries(all).map(([path, text]) => [`analytics/${path}`, text]));
}

const node = (type, name, fields) => ({
  database: 'warehouse',
  schema: 'main',
  name,
  resource_type: type,
  package_name: 'shop',
  path: `${name}.sql`,
  original_file_path: 'models/schema.yml',
  unique_id: `${type}.shop.${name}`,
  fqn: ['shop', name],
  alias: name,
  checksum: { name: 'none', checksum: '' },
  ...fields,
});

export function modelNode(name, { schema = 'main', alias = name, ...fields } = {}) {
  return node('model', name, { schema, alias, relation_name: `"${schema}"."${alias}"`, ...fields });
}

/** A test node as dbt writes it. `kind` is undefined for a singular test. */
export function testNode(name, model, kind, { config, macro, reads = [], compiled, raw = '', ...kwargs } = {}) {
  const [test, namespace = null] = kind?.split('.').reverse() ?? [];
  return node('test', name, {
    config: { enabled: true, severity: 'ERROR', fail_calc: 'count(*)', warn_if: '!= 0', error_if: '!= 0', ...config },
    depends_on: {
      macros: kind ? [`macro.${macro ?? namespace ?? 'dbt'}.test_${test}`] : [],
      nodes: [model, ...reads].map((own) => `model.shop.${own}`),
    },
    raw_code: raw,
    compiled_code: compiled,
    test_metadata: kind && {
      name: test,
      namespace,
      kwargs: { ...kwargs, model: `{{ get_where_subquery(ref('${model}')) }}` },
    },
  });
}

const SECTIONS = 'sources macros docs exposures metrics groups selectors disabled parent_map child_map group_map';

export function manifestOf(nodes, { version = 12, ...sections } = {}) {
  return JSON.stringify({
    metadata: { dbt_schema_version: `https://schemas.getdbt.com/dbt/manifest/v${version}.json`, project_name: 'shop' },
    nodes: Object.fromEntries(nodes.map((item) => [item.unique_id, item])),
    ...Object.fromEntries(`${SECTIONS} saved_queries semantic_models unit_tests`.split(' ').map((key) => [key, {}])),
    ...sections,
  });
}

import { ownValue } from '../../../support/objects.js';

/** Plugin ids that browsers take for another, as an old name or as a compatible product. */
const ALIASES: Record<string, string> = {
  postgres: 'grafana-postgresql-datasource',
  testdata: 'grafana-testdata-datasource',
  'grafana-amazonprometheus-datasource': 'prometheus',
  'grafana-azureprometheus-datasource': 'prometheus',
};

const SQL_PLUGINS = ['grafana-postgresql-datasource', 'mysql', 'mssql'];

/** The field without which a query of each family is blank. */
const TEXT_FIELDS: Record<string, string> = { sql: 'rawSql', prometheus: 'expr', loki: 'expr' };

const pluginOf = (type: string): string => ownValue(ALIASES, type) ?? type;

export function isSamePlugin(a: string, b: string): boolean {
  return pluginOf(a) === pluginOf(b);
}

/** `sql` for the SQL data sources, which share their browser code, and otherwise the plugin's id. */
export function familyOf(type = ''): string {
  return SQL_PLUGINS.includes(pluginOf(type)) ? 'sql' : pluginOf(type);
}

export function textFieldOf(type: string | undefined): string | undefined {
  return ownValue(TEXT_FIELDS, familyOf(type));
}

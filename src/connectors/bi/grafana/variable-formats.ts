import { ownValue } from '../../../support/objects.js';

const SQL_TYPES = ['postgres', 'grafana-postgresql-datasource', 'mysql', 'mssql'];

export function isSqlSource(type = ''): boolean {
  return SQL_TYPES.includes(type);
}

const escapeRegex = (value: string): string => value.replace(/[\\^$*+?.()|[\]{}/]/g, '\\$&');
const grouped = (values: string[]): string => (values.length > 1 ? `(${values.join('|')})` : values.join(''));
const sqlString = (values: string[]): string => values.map((value) => `'${value.replaceAll("'", "''")}'`).join(',');

/** In PromQL and LogQL the pattern sits inside a string, so its backslashes are doubled. */
const escapeQuotedRegex = (value: string): string =>
  value.replaceAll('\\', '\\\\\\\\').replace(/[$^*{}[\]+?.()|]/g, '\\\\$&');

const FORMATS: Record<string, (values: string[], isList: boolean) => string> = {
  csv: (values) => values.join(','),
  doublequote: (values) => values.map((value) => `"${value.replaceAll('"', '\\"')}"`).join(','),
  glob: (values) => (values.length > 1 ? `{${values.join(',')}}` : values.join('')),
  json: (values, isList) => (isList ? JSON.stringify(values) : values.join('')),
  pipe: (values) => values.join('|'),
  raw: (values) => values.join(','),
  regex: (values) => grouped(values.map(escapeRegex)),
  singlequote: (values) => values.map((value) => `'${value.replaceAll("'", "\\'")}'`).join(','),
  sqlstring: sqlString,
};

/**
 * A variable's values as a browser would write them into a query, or undefined where only the data source's plugin
 * knows. `isList` is a variable that allows several values, however many are chosen.
 */
export function formatValues(
  values: string[],
  { isList, format, sourceType }: { isList: boolean; format: string | undefined; sourceType: string | undefined },
): string | undefined {
  if (format !== undefined) return ownValue(FORMATS, format)?.(values, isList);
  if (isSqlSource(sourceType)) return isList ? sqlString(values) : values.join('').replaceAll("'", "''");
  if (!isList) return values.join('');
  if (sourceType === 'prometheus') return grouped(values.map(escapeQuotedRegex));
  return sourceType === 'loki' ? values.map(escapeQuotedRegex).join('|') : undefined;
}

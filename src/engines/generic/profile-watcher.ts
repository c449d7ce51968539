import { quoteTexts } from '../../sql/syntax.js';
import { ValidationHookError } from '../../support/errors.js';
import type { CatalogQuery } from '../catalog.js';
import type { Listed, Watcher } from '../watcher.js';
import { hereOf, inCatalog, kindOf, viewOf } from './information-schema.js';
import type { Profile } from './profile.js';

const SYSTEM_SCHEMAS = ['information_schema', 'pg_catalog', 'pg_internal', 'pg_toast', 'gp_toolkit', 'sys'];

type AlteredRow = [
  schema: string,
  table: string,
  type: string,
  altered: string | number | null,
  rows: string | number | null,
];

function listedByTime([schema, table, type, altered, rows]: AlteredRow): Listed {
  if (kindOf(type) === 'view') return { schema, table, kind: 'view', definition: String(altered) };
  const listed = { schema, table, kind: 'table' as const };
  if (/external/i.test(type) || altered === null)
    return { ...listed, unreadable: 'the warehouse keeps no time of its last write' };
  return { ...listed, fingerprint: { hash: String(altered), rows: rows === null ? undefined : Number(rows) } };
}

export function profileWatcher(profile: Profile): Watcher | undefined {
  const { syntax } = profile;
  if (!profile.lastAltered && !profile.rowHash) return undefined;

  async function listIn(schemas: string[], catalog: string | undefined, query: CatalogQuery): Promise<Listed[]> {
    const among = `t.table_schema IN (${quoteTexts(schemas, syntax)})`;
    if (profile.lastAltered) {
      const prefixes = profile.catalogInEachSchema ? schemas.map((schema) => syntax.quoteName(schema)) : [''];
      const selects = prefixes.map((prefix) => `SELECT * FROM (${profile.lastAltered!(prefix)}) t WHERE ${among}`);
      return (await query<AlteredRow>(selects.join(' UNION ALL '))).map(listedByTime);
    }
    const rows = await query<[string, string, string, string | null]>(
      `SELECT t.table_schema, t.table_name, t.table_type, v.view_definition FROM ${viewOf('TABLES', {}, profile)} t
       LEFT JOIN ${viewOf('VIEWS', {}, profile)} v ON v.table_schema = t.table_schema AND v.table_name = t.table_name
       WHERE ${inCatalog(catalog, profile)} AND ${among}`,
    );
    return rows.map(([schema, table, type, definition]) => {
      if (kindOf(type) !== 'view') return { schema, table, kind: 'table' };
      return {
        schema,
        table,
        kind: 'view',
        ...(definition ? { definition } : { unreadable: 'its definition is hidden from this login' }),
      };
    });
  }

  return {
    async list(query, isNamed) {
      const here = await hereOf(profile, query);
      const all = await query<[string]>(`SELECT schema_name FROM ${viewOf('SCHEMATA', {}, profile)}`);
      // There the other schemas are other teams' databases, not parts of this one.
      const isWhole = !syntax.databaseIsSchema && !profile.catalogInEachSchema;
      const schemas = [...new Set([...all.flat(), here.schema ?? []].flat())].filter(
        (name) => name === here.schema || isNamed(name) || (isWhole && !SYSTEM_SCHEMAS.includes(name.toLowerCase())),
      );
      if (schemas.length > 0) return listIn(schemas, here.catalog, query);
      throw new ValidationHookError(
        'config',
        'The datasource has no default schema. Name the schemas in watch, as in "marts.*".',
      );
    },
    rowHash: profile.rowHash && ((table) => profile.rowHash!(table, syntax)),
  };
}

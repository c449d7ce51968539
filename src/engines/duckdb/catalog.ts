import { quoteQualified, quoteTexts } from '../../sql/syntax.js';
import { asciiLower } from '../../sql/tokenize.js';
import { ValidationHookError } from '../../support/errors.js';
import { askInHalves, elsewhere, firstAnswer, MISSING, type Catalog, type CatalogQuery } from '../catalog.js';
import type { Description, TableInfo } from '../database.js';
import { fileAliases } from '../shared/file-config.js';
import { readingsOf, type Reading } from '../name-readings.js';
import { duckdbSyntax as syntax } from './syntax.js';

type Kind = 'table' | 'view';
type Relation = [schema: string, table: string, kind: Kind, columns: [string, string, boolean][]];

const RELATIONS = `(SELECT schema_name, table_name, 'table' AS kind, sql, database_name FROM duckdb_tables()
  UNION ALL SELECT schema_name, view_name, 'view', sql, database_name FROM duckdb_views() WHERE NOT internal) r
  WHERE r.database_name = current_database()`;

function describeQuery(tables: string[]): string {
  const wanted = quoteTexts(tables, syntax);
  return `SELECT current_database(), (SELECT list(schema_name) FROM duckdb_schemas() WHERE database_name = current_database()),
    (SELECT to_json(list(json_array(schema_name, table_name, kind, coalesce((
      SELECT list(json_array(column_name, data_type, is_nullable) ORDER BY column_index) FROM duckdb_columns() c
      WHERE (c.database_name, c.schema_name, c.table_name) = (r.database_name, r.schema_name, r.table_name)), []))))
    FROM ${RELATIONS} AND lower(table_name) IN (SELECT lower(unnest([${wanted}]::VARCHAR[]))))`;
}

/** The catalog keeps the columns that a view had when it was made, so views are bound anew, all in one query. */
async function bindViews(views: TableInfo[], query: CatalogQuery): Promise<Map<TableInfo, Description>> {
  const unreadable = new Map<TableInfo, Description>();
  await askInHalves(
    views,
    async (some) => {
      const selects = some.map(
        ({ sqlName }, at) => `SELECT ${at}, column_name, column_type FROM (DESCRIBE FROM ${sqlName})`,
      );
      const rows = await query<[number, string, string]>(selects.join(' UNION ALL '));
      for (const view of some) view.columns = [];
      for (const [at, name, type] of rows) some[at]!.columns.push({ name, type, nullable: true });
    },
    (view, { code, message }) => {
      const reason = message.split('\n')[0]!;
      const fix = "The view reads files. Add their folder to the datasource's allowed_directories.";
      const ours = code === 'refused' || /\bextension\b/.test(message);
      unreadable.set(view, {
        state: ours ? 'unknown' : 'broken',
        reason: code === 'refused' ? `${fix} ${reason}` : reason,
      });
    },
  );
  return unreadable;
}

export function duckdbCatalog(datasource: string, path: string): Catalog {
  return {
    async describe(names, query) {
      const readings = names.map(readingsOf);
      const [row] = await query<[string, string[], string | null]>(
        describeQuery(readings.flat().map(({ table }) => table)),
      );
      const [database, schemas, relations] = row!;
      const infos = (JSON.parse(relations ?? '[]') as Relation[]).map(([schema, table, kind, listed]): TableInfo => {
        const columns = listed.map(([name, type, nullable]) => ({ name, type, nullable }));
        return { table, schema, database, kind, columns, sqlName: quoteQualified([database, schema, table], syntax) };
      });
      const unreadable = await bindViews(
        infos.filter(({ kind }) => kind === 'view'),
        query,
      );
      const byName = new Map(infos.map((info) => [asciiLower(`${info.schema}\0${info.table}`), info]));
      const aliases = new Set([database, ...fileAliases(datasource, path)].map(asciiLower));
      const known = new Set(schemas.map(asciiLower));

      const lookUp = ({ table, schema = 'main', ...outer }: Reading): Description => {
        const foreign = [outer.database, outer.catalog].find((word) => word && !aliases.has(asciiLower(word)));
        if (foreign) return elsewhere(datasource, database, foreign);
        // In `store.orders`, the first part may be the catalog.
        const place = !known.has(asciiLower(schema)) && aliases.has(asciiLower(schema)) ? 'main' : schema;
        const info = byName.get(asciiLower(`${place}\0${table}`));
        return info ? (unreadable.get(info) ?? { state: 'found', info }) : MISSING;
      };
      return readings.map((ofName) => firstAnswer(ofName, lookUp));
    },

    async listTables(wanted, query) {
      const where = wanted === undefined ? '' : `AND lower(schema_name) = lower(${syntax.quoteText(wanted)})`;
      const rows = await query<[string, string, Kind]>(
        `SELECT schema_name, table_name, kind FROM ${RELATIONS} ${where} ORDER BY 1, 2`,
      );
      return rows.map(([schema, table, kind]) => ({ table, schema, kind }));
    },

    async tableDdl({ schema = 'main', table }, query) {
      const named = `schema_name = ${syntax.quoteText(schema)} AND table_name = ${syntax.quoteText(table)}`;
      const rows = await query<[string]>(
        `SELECT sql FROM ${RELATIONS} AND ${named} UNION ALL SELECT sql FROM duckdb_indexes() WHERE ${named}`,
      );
      if (rows.length === 0) throw new ValidationHookError('query', `Table with name ${table} does not exist`);
      return rows.map(([sql]) => sql.trim()).join('\n');
    },
  };
}

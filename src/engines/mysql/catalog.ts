import { quoteQualified, quoteTexts } from '../../sql/syntax.js';
import { hasCode, messageOf } from '../../support/errors.js';
import { elsewhere, firstAnswer, MISSING, tableKey, type Catalog, type CatalogQuery } from '../catalog.js';
import type { Description, TableInfo } from '../database.js';
import { readingsOf, type Reading } from '../name-readings.js';
import { mysqlSyntax as syntax } from './syntax.js';

/** `what` is 0 for the session, 1 for a database, 2 for a table and 3 for a column. */
type Row = [
  what: number,
  schema: string,
  table: string,
  name: string,
  type: string,
  nullable: string,
  position: number,
];

const kindOf = (type: string): TableInfo['kind'] => (type.includes('VIEW') ? 'view' : 'table');
/** The catalog cannot hold characters beyond U+FFFF, and rejects a comparison with one. */
const possible = (name: string | undefined): name is string => name !== undefined && !/[\uD800-\uDFFF]/.test(name);

function describeQuery(readings: Reading[]): string {
  const qualifiers = readings.flatMap(({ schema, database }) => [schema, database]).filter(possible);
  const schemas = `DATABASE(), ${quoteTexts(qualifiers, syntax)}`;
  const tables = quoteTexts(readings.map(({ table }) => table).filter(possible), syntax);
  const wanted = `table_schema IN (${schemas}) AND table_name IN (${tables})`;
  return `SELECT 0, DATABASE(), '', '', '', '', @@lower_case_table_names
    UNION ALL SELECT 1, schema_name, '', '', '', '', 0 FROM information_schema.schemata WHERE schema_name IN (${schemas})
    UNION ALL SELECT 2, table_schema, table_name, '', table_type, '', 0 FROM information_schema.tables WHERE ${wanted}
    UNION ALL SELECT 3, table_schema, table_name, column_name, column_type, is_nullable, ordinal_position
      FROM information_schema.columns WHERE ${wanted}
    ORDER BY 1, 7`;
}

/** A view that cannot be read is listed without columns, and reading it tells why. */
async function withoutColumns({ sqlName }: TableInfo, query: CatalogQuery): Promise<Description> {
  try {
    await query(`SELECT * FROM ${sqlName} LIMIT 0`);
    const reason = `The catalog shows no columns of ${sqlName}. If it calls a stored function, grant the datasource's user EXECUTE on that.`;
    return { state: 'unknown', reason };
  } catch (error) {
    if (!hasCode(error, 'query') && !hasCode(error, 'auth')) throw error;
    return { state: error.code === 'query' ? 'broken' : 'unknown', reason: messageOf(error) };
  }
}

/** The catalog leaves out a database on which the user has no right, just as one that does not exist. */
async function inUnlisted(schema: string, query: CatalogQuery): Promise<Description> {
  try {
    await query(`SHOW TABLES FROM ${quoteQualified([schema], syntax)} LIKE ''`);
  } catch (error) {
    if (hasCode(error, 'auth')) return { state: 'unknown', reason: error.message };
    if (!hasCode(error, 'query')) throw error;
  }
  return MISSING;
}

/** A MySQL database is both the `schema` and the `database` of its tables. */
export function mysqlCatalog(datasource: string): Catalog {
  return {
    async describe(names, query) {
      const readings = names.map(readingsOf);
      const [session, ...rows] = await query<Row>(describeQuery(readings.flat()));
      const current = session![1] as string | null;
      const fold = (name: string): string => (Number(session![6]) === 0 ? name : name.toLowerCase());
      const databases = new Set<string>();
      const tables = new Map<string, TableInfo>();
      for (const [what, schema, table, name, type, nullable] of rows) {
        const key = fold(tableKey(schema, table));
        if (what === 1) databases.add(fold(schema));
        else if (what === 3) tables.get(key)?.columns.push({ name, type, nullable: nullable === 'YES' });
        else {
          const sqlName = quoteQualified([schema, table], syntax);
          tables.set(key, { table, schema, database: schema, kind: kindOf(type), columns: [], sqlName });
        }
      }
      const answers = new Map<string, Description>();
      for (const [key, info] of tables) {
        answers.set(key, info.columns.length > 0 ? { state: 'found', info } : await withoutColumns(info, query));
      }

      const unlisted = new Map<string, Description>();
      for (const schema of new Set(readings.flat().map((reading) => reading.schema))) {
        if (possible(schema) && !databases.has(fold(schema))) unlisted.set(schema, await inUnlisted(schema, query));
      }

      const isAlias = (word: string): boolean => word.toLowerCase() === datasource.toLowerCase();
      const lookUp = ({ table, schema, database, catalog }: Reading): Description => {
        const exists = database !== undefined && databases.has(fold(database));
        if (catalog && catalog !== 'def' && !isAlias(catalog)) return elsewhere(datasource, current ?? '', catalog);
        if (database && !exists && !isAlias(database)) return elsewhere(datasource, current ?? '', database);
        const place = schema ?? (exists ? database : current);
        if (place !== null) return answers.get(fold(tableKey(place, table))) ?? unlisted.get(place) ?? MISSING;
        return { state: 'unknown', reason: `Neither the target nor datasource "${datasource}" names a database.` };
      };
      return readings.map((ofName) => firstAnswer(ofName, lookUp));
    },

    async listTables(wanted, query) {
      const rows = await query<[string, string, string]>(
        `SELECT table_schema, table_name, table_type FROM information_schema.tables
         WHERE table_schema = ${wanted === undefined ? 'DATABASE()' : syntax.quoteText(wanted)} ORDER BY 1, 2`,
      );
      return rows.map(([schema, table, type]) => ({ table, schema, kind: kindOf(type) }));
    },

    async tableDdl({ sqlName }, query) {
      const [row] = await query<[string, string]>(`SHOW CREATE TABLE ${sqlName}`);
      return `${row![1]};`;
    },
  };
}

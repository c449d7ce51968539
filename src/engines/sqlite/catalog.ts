import { quoteQualified, quoteTexts } from '../../sql/syntax.js';
import { asciiLower } from '../../sql/tokenize.js';
import { ValidationHookError } from '../../support/errors.js';
import { groupBy } from '../../support/objects.js';
import { askInHalves, elsewhere, firstAnswer, MISSING, tableKey, type Catalog, type CatalogQuery } from '../catalog.js';
import type { Description } from '../database.js';
import { fileAliases, fileStem } from '../shared/file-config.js';
import { readingsOf, type Reading } from '../name-readings.js';
import { sqliteSyntax as syntax } from './syntax.js';

export interface SqliteLayout {
  datasource: string;
  /** Empty for a database in memory. */
  path: string;
  /** `main`, then the attached databases. */
  schemas: (signal: AbortSignal) => Promise<string[]>;
  /** The caller's connections may have functions that ours lack, so a view that needs one is not known to be broken. */
  borrowed: boolean;
}

type Kind = 'table' | 'view';
type Column = [name: string, type: string, notNull: number, keyPosition: number];
type Row = [schema: string, table: string, kind: Kind, columns: string];

const master = (schema: string): string => `${syntax.quoteName(schema)}.sqlite_master`;

function columnsQuery(schema: string, tables: readonly string[]): string {
  const schemaText = syntax.quoteText(schema);
  return `SELECT ${schemaText}, m.name, m.type,
      (SELECT json_group_array(json_array(c.name, c.type, c."notnull", c.pk) ORDER BY c.cid)
       FROM pragma_table_xinfo(m.name, ${schemaText}) c WHERE c.hidden <> 1)
    FROM ${master(schema)} m
    WHERE m.type IN ('table', 'view') AND m.name COLLATE NOCASE IN (${quoteTexts(tables, syntax)})`;
}

export function sqliteCatalog({ datasource, path, schemas, borrowed }: SqliteLayout): Catalog {
  const database = path ? fileStem(path) : undefined;
  const aliases = new Set(fileAliases(datasource, path).map(asciiLower));

  function found([schema, table, kind, json]: Row): Description {
    const listed = JSON.parse(json) as Column[];
    const oneKey = listed.filter((column) => column[3] > 0).length === 1;
    const columns = listed.map(([name, type, notNull, keyPosition]) => {
      const isRowId = oneKey && keyPosition > 0 && type.toUpperCase() === 'INTEGER';
      return { name, type, nullable: !notNull && !isRowId };
    });
    const sqlName = quoteQualified([schema, table], syntax);
    return { state: 'found', info: { table, schema, database, kind, columns, sqlName } };
  }

  function unreadable({ message }: Error): Description {
    const ours = /no such (module|collation)/.test(message) || (borrowed && message.includes('no such function'));
    return { state: ours ? 'unknown' : 'broken', reason: message };
  }

  async function lookUpAll(known: string[], tables: string[], query: CatalogQuery): Promise<Map<string, Description>> {
    const answers = new Map<string, Description>();
    await askInHalves(
      known.flatMap((schema) => tables.map((table) => ({ schema, table }))),
      async (names) => {
        const selects = [...groupBy(names, ({ schema }) => schema)].map(([schema, group]) =>
          columnsQuery(
            schema,
            group.map(({ table }) => table),
          ),
        );
        for (const row of await query<Row>(selects.join(' UNION ALL '))) {
          answers.set(asciiLower(tableKey(row[0], row[1])), found(row));
        }
      },
      ({ schema, table }, error) => answers.set(asciiLower(tableKey(schema, table)), unreadable(error)),
    );
    return answers;
  }

  function schemaNamed(qualifier: string, known: string[]): string | undefined {
    const word = asciiLower(qualifier);
    return known.find((schema) => asciiLower(schema) === word) ?? (aliases.has(word) ? 'main' : undefined);
  }

  return {
    async describe(names, query, signal) {
      const known = await schemas(signal);
      const readings = names.map(readingsOf);
      const answers = await lookUpAll(known, [...new Set(readings.flat().map(({ table }) => table))], query);
      const lookUp = (reading: Reading): Description => {
        const qualifiers = [reading.schema, reading.database, reading.catalog].filter((word) => word !== undefined);
        const foreign = qualifiers.find((word) => !schemaNamed(word, known));
        if (foreign) return elsewhere(datasource, database ?? 'main', foreign);
        // The datasource's name or the file's says nothing of which attached database is meant.
        const named = qualifiers.find((word) => known.some((schema) => asciiLower(schema) === asciiLower(word)));
        const searched = named ? [named] : known;
        return (
          searched.map((schema) => answers.get(asciiLower(tableKey(schema, reading.table)))).find(Boolean) ?? MISSING
        );
      };
      return readings.map((ofName) => firstAnswer(ofName, lookUp));
    },

    async listTables(wanted, query, signal) {
      const known = await schemas(signal);
      const selects = known
        .filter((schema) => wanted === undefined || schema === schemaNamed(wanted, known))
        .map(
          (schema) => `SELECT ${syntax.quoteText(schema)}, name, type FROM ${master(schema)}
            WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite!_%' ESCAPE '!'`,
        );
      if (selects.length === 0) return [];
      const rows = await query<[string, string, Kind]>(`${selects.join(' UNION ALL ')} ORDER BY 1, 2`);
      return rows.map(([schema, table, kind]) => ({ table, schema, kind }));
    },

    async tableDdl({ schema = 'main', table }, query) {
      const rows = await query<[string]>(
        `SELECT sql FROM ${master(schema)} WHERE tbl_name = ${syntax.quoteText(table)} COLLATE NOCASE AND sql IS NOT NULL
         ORDER BY type NOT IN ('table', 'view'), name`,
      );
      if (rows.length === 0) throw new ValidationHookError('query', `no such table: ${table}`);
      return rows.map(([sql]) => `${sql};`).join('\n');
    },
  };
}

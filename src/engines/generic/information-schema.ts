import { quoteQualified, quoteTexts } from '../../sql/syntax.js';
import { hasCode, ValidationHookError } from '../../support/errors.js';
import { groupBy } from '../../support/objects.js';
import { firstAnswer, MISSING, type Catalog, type CatalogQuery } from '../catalog.js';
import type { Description, TableInfo } from '../database.js';
import { readingsOf, type Reading } from '../name-readings.js';
import type { Place, Profile } from './profile.js';

type Size = number | string | null;
type ColumnRow = [
  schema: string,
  table: string,
  kind: string,
  column: string,
  type: string,
  nullable: string,
  ...Size[],
];

interface Sought extends Place {
  table: string;
  quoted: Reading['quoted'];
}

const NAMES_AT_ONCE = 500;
const NO_SUCH_NAME = /not exist|doesn't exist|no such|not[ _]found|cannot be found|unknown (table|database|catalog)/i;

export function kindOf(type: string): TableInfo['kind'] {
  return /materiali[sz]ed/i.test(type) ? 'materialized_view' : /view/i.test(type) ? 'view' : 'table';
}

export async function hereOf(profile: Profile, query: CatalogQuery): Promise<Place> {
  const [row] = await query<(string | null)[]>(`SELECT ${profile.here}`);
  return { catalog: row?.[0] ?? undefined, schema: row?.[1] ?? undefined };
}

/** One of the information schema's views, as seen from a place. */
export function viewOf(name: string, { catalog, schema }: Place, profile: Profile): string {
  const levels = [profile.oneInformationSchema ? undefined : catalog, profile.catalogInEachSchema ? schema : undefined];
  return [quoteQualified(levels, profile.syntax), 'INFORMATION_SCHEMA', name].filter(Boolean).join('.');
}

/** Keeps to one catalog where the information schema lists several. */
export function inCatalog(catalog: string | undefined, { oneInformationSchema, syntax }: Profile): string {
  return oneInformationSchema && catalog
    ? `LOWER(t.table_catalog) = ${syntax.quoteText(catalog.toLowerCase())}`
    : '1 = 1';
}

function typeOf([, , , , type, , length, precision, scale]: ColumnRow): string {
  if (type.includes('(')) return type;
  if (/^(number|numeric|decimal)$/i.test(type) && precision != null) return `${type}(${precision},${scale ?? 0})`;
  return /char/i.test(type) && length != null ? `${type}(${length})` : type;
}

/** A catalog that needs nothing but the standard's views. */
export function informationSchema(profile: Profile, datasource: string): Catalog {
  const { syntax } = profile;

  /** Exactly that name, else what it means unquoted. */
  function pick(wanted: string, names: readonly string[], isQuoted: boolean): string | undefined {
    if (names.includes(wanted) || (isQuoted && syntax.nameCase === 'exact'))
      return names.find((name) => name === wanted);
    if (syntax.nameCase === 'exact')
      return names.find((name) => name === syntax.storedName?.({ kind: 'word', value: wanted }));
    const alike = [...new Set(names.filter((name) => name.toLowerCase() === wanted.toLowerCase()))];
    return alike.length === 1 ? alike[0] : undefined;
  }

  function soughtOf({ table, schema, database, catalog, quoted }: Reading, here: Place): Sought {
    // A target's `database` may be the name of its datasource.
    const named =
      database?.toLowerCase() === datasource.toLowerCase() && database !== here.schema ? undefined : database;
    const isLower =
      schema === undefined && (catalog !== undefined || syntax.databaseIsSchema || profile.catalogInEachSchema);
    const upper = catalog ?? (isLower || named === schema ? undefined : named);
    const stored =
      upper && !quoted.has('database') ? (syntax.storedName?.({ kind: 'word', value: upper }) ?? upper) : upper;
    const isOwn = upper?.toLowerCase() === here.catalog?.toLowerCase();
    return { table, quoted, catalog: isOwn ? undefined : stored, schema: (isLower ? named : schema) ?? here.schema };
  }

  async function columnsOf(batch: Sought[], here: Place, query: CatalogQuery): Promise<ColumnRow[]> {
    const place = batch[0]!;
    const among = (column: string, names: string[]): string =>
      `(t.${column} IN (${quoteTexts(names, syntax)}) OR LOWER(t.${column}) IN (${quoteTexts(
        names.map((name) => name.toLowerCase()),
        syntax,
      )}))`;
    const type = profile.fullType ? `c.${profile.fullType}` : 'c.data_type';
    const sizes = profile.fullType ? '' : ', c.character_maximum_length, c.numeric_precision, c.numeric_scale';
    const sameCatalog = profile.oneInformationSchema ? ' AND c.table_catalog = t.table_catalog' : '';
    return query<ColumnRow>(
      `SELECT t.table_schema, t.table_name, t.table_type, c.column_name, ${type}, c.is_nullable${sizes}
       FROM ${viewOf('TABLES', place, profile)} t JOIN ${viewOf('COLUMNS', place, profile)} c
         ON c.table_schema = t.table_schema AND c.table_name = t.table_name${sameCatalog}
       WHERE ${inCatalog(place.catalog ?? here.catalog, profile)} AND ${among(
         'table_schema',
         batch.map(({ schema }) => schema!),
       )}
         AND ${among(
           'table_name',
           batch.map(({ table }) => table),
         )} AND c.ordinal_position IS NOT NULL
       ORDER BY t.table_schema, t.table_name, c.ordinal_position`,
    );
  }

  function found(sought: Sought, rows: ColumnRow[]): Description {
    const schema = pick(sought.schema!, [...new Set(rows.map(([name]) => name))], sought.quoted.has('schema'));
    const inSchema = rows.filter(([name]) => name === schema);
    const table = pick(
      sought.table,
      inSchema.map(([, name]) => name),
      sought.quoted.has('table'),
    );
    const own = inSchema.filter(([, name]) => name === table);
    if (table === undefined) return MISSING;
    const columns = own.map((row) => ({ name: row[3], type: typeOf(row), nullable: row[5] !== 'NO' }));
    const upper = sought.catalog === undefined ? {} : { [profile.upperLevel]: sought.catalog };
    const sqlName = quoteQualified([sought.catalog, schema, table], syntax);
    return { state: 'found', info: { table, schema, ...upper, kind: kindOf(own[0]![2]), columns, sqlName } };
  }

  /** The information schema leaves out what the login may not read, and on some engines materialized views. */
  async function unlisted({ catalog, schema, table }: Sought, query: CatalogQuery): Promise<Description> {
    const sqlName = quoteQualified([catalog, schema, table], syntax);
    try {
      await query(`SELECT 1 AS one FROM ${sqlName} WHERE 1 = 0`);
      return { state: 'unknown', reason: `${sqlName} exists, but the information schema does not list its columns.` };
    } catch (error) {
      if (!hasCode(error, 'query') && !hasCode(error, 'auth')) throw error;
      return NO_SUCH_NAME.test(error.message) ? MISSING : { state: 'unknown', reason: error.message };
    }
  }

  async function describeIn(group: Sought[], here: Place, query: CatalogQuery): Promise<[Sought, Description][]> {
    const answers: [Sought, Description][] = [];
    for (let start = 0; start < group.length; start += NAMES_AT_ONCE) {
      const batch = group.slice(start, start + NAMES_AT_ONCE);
      const rows = await columnsOf(batch, here, query).catch((error: unknown) => {
        if (
          hasCode(error, 'query') &&
          NO_SUCH_NAME.test(error.message) &&
          (batch[0]!.catalog ?? profile.catalogInEachSchema)
        )
          return [];
        throw error;
      });
      const byName = groupBy(rows, ([, table]) => table.toLowerCase());
      for (const sought of batch) answers.push([sought, found(sought, byName.get(sought.table.toLowerCase()) ?? [])]);
    }
    return answers;
  }

  return {
    async describe(names, query) {
      const here = await hereOf(profile, query);
      const readings = names.map(readingsOf);
      const sought = new Map(readings.flat().map((reading) => [reading, soughtOf(reading, here)]));
      const placed = [...sought.values()].filter(({ schema }) => schema !== undefined);
      const answers = new Map<Sought, Description>();
      for (const group of groupBy(placed, (place) => viewOf(place.catalog ?? '', place, profile)).values())
        for (const [item, answer] of await describeIn(group, here, query)) answers.set(item, answer);
      const descriptions: Description[] = [];
      for (const ways of readings) {
        const answer = firstAnswer(ways, (reading) => answers.get(sought.get(reading)!) ?? MISSING);
        const last = ways.length > 0 ? sought.get(ways.at(-1)!) : undefined;
        const reason = `Datasource "${datasource}" has no default schema, so the target must name one.`;
        if (answer.state !== 'missing' || !last) descriptions.push(answer);
        else descriptions.push(last.schema === undefined ? { state: 'unknown', reason } : await unlisted(last, query));
      }
      return descriptions;
    },

    async listTables(wanted, query) {
      const here = await hereOf(profile, query);
      const schema = wanted ?? here.schema;
      if (schema === undefined)
        throw new ValidationHookError('usage', `Datasource "${datasource}" has no default schema. Name one.`);
      const rows = await query<[string, string, string]>(
        `SELECT t.table_schema, t.table_name, t.table_type FROM ${viewOf('TABLES', { schema }, profile)} t
         WHERE ${inCatalog(here.catalog, profile)} AND LOWER(t.table_schema) = ${syntax.quoteText(schema.toLowerCase())} ORDER BY 1, 2`,
      );
      return rows.map(([name, table, type]) => ({ table, schema: name, kind: kindOf(type) }));
    },

    async tableDdl(table, query) {
      if (!profile.ddl)
        throw new ValidationHookError('unsupported', `The ${profile.name} dialect cannot show a table's DDL.`);
      const [row = []] = await query<(string | null)[]>(profile.ddl(table));
      return row.find((cell) => /^\s*create\b/i.test(cell ?? '')) ?? row.join('\n');
    },
  };
}

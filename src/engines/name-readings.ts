import type { TableName } from './database.js';

/** One way to understand a reported name. */
export interface Reading extends TableName {
  /** The parts that were written in quotes, which PostgreSQL does not fold. */
  quoted: ReadonlySet<keyof TableName>;
}

const PART = /(?:"((?:[^"]|"")+)"|`((?:[^`]|``)+)`|\[([^\]]+)\]|([^."`[\]]+))(\.(?!$)|$)/y;
const FROM_THE_RIGHT = ['table', 'schema', 'database', 'catalog'] as const;

function splitName(written: string): { name: string; quoted: boolean }[] | undefined {
  const parts = [];
  const part = new RegExp(PART);
  while (part.lastIndex < written.length && parts.length < FROM_THE_RIGHT.length) {
    const match = part.exec(written);
    if (!match) return undefined;
    const [, doubleQuoted, backQuoted, bracketed, bare] = match;
    const name = doubleQuoted?.replaceAll('""', '"') ?? backQuoted?.replaceAll('``', '`') ?? bracketed ?? bare ?? '';
    parts.push({ name, quoted: bare === undefined });
  }
  return part.lastIndex === written.length ? parts : undefined;
}

/** The name taken as SQL, if that differs from taking it literally and agrees with the qualifiers given beside it. */
function asSql(name: TableName): Reading | undefined {
  const quoted = new Set<keyof TableName>();
  const reading = { ...name, quoted };
  const [schema, ...more] = splitName(name.schema ?? '') ?? [];
  if (schema?.quoted && more.length === 0) {
    reading.schema = schema.name;
    quoted.add('schema');
  }
  const parts = splitName(name.table)?.reverse() ?? [];
  for (const [index, part] of parts.entries()) {
    const key = FROM_THE_RIGHT[index]!;
    if (key !== 'table' && reading[key] && reading[key].toLowerCase() !== part.name.toLowerCase()) return undefined;
    reading[key] = part.name;
    if (part.quoted) quoted.add(key);
  }
  return parts.length > 1 || quoted.size > 0 ? reading : undefined;
}

/** Tools report `sales.orders` or `"Orders"` as the table too, but a table with that very name comes first. */
export function readingsOf({ table, schema, database, catalog }: TableName): Reading[] {
  const name = { table, schema: schema || undefined, database: database || undefined, catalog: catalog || undefined };
  // No engine allows NUL in a name, and none takes it in a literal.
  if (Object.values(name).some((part) => part?.includes('\0'))) return [];
  const parsed = asSql(name);
  return [{ ...name, quoted: new Set() }, ...(parsed ? [parsed] : [])];
}

import type { ToolMapping } from '../project/config-schema.js';
import { readScript } from '../sql/table-changes.js';
import { ValidationHookError } from '../support/errors.js';
import { groupBy, isRecord, withoutUndefined } from '../support/objects.js';
import { doubted, type TableChange } from '../targets/table-change.js';
import type { TableTarget } from '../targets/target.js';
import type { Connections } from './connections.js';
import { hintedChanges } from './hints.js';
import type { PlaceOf } from './ledger.js';
import type { ToolCall } from './tool-call.js';
import { asScript, mappedTexts, textFields, wordsOf } from './tool-mapping.js';

export interface Reader {
  placeOf: PlaceOf;
  connections: Connections;
  mapping: ToolMapping | undefined;
  /** The mapping names this very tool, and not a glob. */
  isExact: boolean;
  warn: (name: string, message: string) => void;
}

/** Datus's tools, which report a new table and say nothing of a drop or a rename. */
const RUNS_ITS_SQL = /(^|[^a-z])execute_(ddl|write)$/i;
/** An UPDATE that assigns nothing is English. */
const PROSE = /^\s*update\b[^=]*$/i;
/** Past this, SQL is row data, and is not read a second time only to keep its text. */
const LONGEST_REREAD = 1_000_000;

function textIn(input: unknown, field: string): string | undefined {
  const value = isRecord(input) ? input[field] : undefined;
  return typeof value === 'string' && value ? value : undefined;
}

function changesOf(sql: string, datasource: string | undefined, { placeOf }: Reader): TableChange[] {
  return readScript(asScript([sql]), { syntax: placeOf({ datasource }).syntax, datasource }).changes;
}

/** A write in a field that the mapping does not name. Under a glob it may be a plan or a note, so it is only a hint. */
function misplacedChanges(
  { tool, input, resultSays }: ToolCall,
  datasource: string | undefined,
  reader: Reader,
): TableChange[] {
  if (!reader.isExact && wordsOf(tool).includes('explain') && !(isRecord(input) && input.analyze)) return [];
  return textFields(input).flatMap(([path, text]) => {
    if (PROSE.test(text)) return [];
    const changes = changesOf(text, datasource, reader).filter(({ kind }) => kind !== 'unknown');
    if (changes.length === 0 || resultSays.failed) return changes;
    const message = `validation.tools expects its SQL in the input field "${reader.mapping?.sql}", but it is in "${path}".`;
    if (reader.isExact) throw new ValidationHookError('config', message);
    reader.warn(
      'deliverable_readable',
      `For the tool "${tool}", ${message} The tables that it names are checked if they exist.`,
    );
    return changes.map((change) => (change.kind === 'write' ? { ...change, doubt: change.doubt ?? 'name' } : change));
  });
}

function mappedChanges(call: ToolCall, mapping: ToolMapping, reader: Reader): TableChange[] {
  const { tool, input, resultSays } = call;
  const datasource = mapping.datasource ?? textIn(input, 'datasource');
  const ending = wordsOf(tool).findLast((word) => word === 'commit' || word === 'rollback');
  const statements = mappedTexts(input, mapping, 'sql') ?? (ending && [ending]);
  const tablesIn = (part: 'table' | 'drops'): TableTarget[] =>
    (mappedTexts(input, mapping, part) ?? [])
      .filter(Boolean)
      .map((table) => withoutUndefined({ type: 'table', table, schema: textIn(input, 'schema'), datasource }));
  let changes = [
    ...tablesIn('drops').map((table): TableChange => ({ kind: 'drop', table })),
    ...tablesIn('table').map((table): TableChange => ({ kind: 'write', table, addsRows: true })),
  ];
  if (statements) changes = changes.concat(reader.connections.run(asScript(statements), datasource, resultSays));
  else if (changes.length === 0) {
    if (mapping.sql !== undefined) changes = misplacedChanges(call, datasource, reader);
    else if (reader.isExact && !resultSays.failed) {
      const message = `validation.tools expects a table's name in its input field "${mapping.table ?? mapping.drops}", which the call lacks.`;
      throw new ValidationHookError('config', message);
    }
    if (changes.length === 0) changes = hintedChanges(call, true, datasource);
  }
  if (resultSays.failed) return changes.map(doubted);
  if (!resultSays.mayHaveFailed) return changes;
  return changes.map((change) =>
    change.kind === 'write' || change.kind === 'rename' ? { ...change, doubt: change.doubt ?? 'name' } : change,
  );
}

/** Gives each write that a tool reported the statement that made it. */
function withSql(changes: TableChange[], sql: string | undefined, reader: Reader): TableChange[] {
  const writes = changes.filter((change) => change.kind === 'write');
  if (sql === undefined || sql.length > LONGEST_REREAD || !writes[0]) return changes;
  const read = changesOf(sql, writes[0].table.datasource, reader).filter((change) => change.kind === 'write');
  const byName = groupBy(read, ({ table }) => table.table);
  for (const write of writes) write.sql = byName.get(write.table.table)?.shift()?.sql;
  return changes;
}

/** What one call did to tables: by its own account, else by its mapping, else by what its input suggests. */
export function changesOfCall(
  call: ToolCall,
  said: { changes: TableChange[]; tables: TableTarget[] },
  reader: Reader,
): TableChange[] {
  const { tool, input, resultSays } = call;
  const sql = textIn(input, 'sql');
  if (said.changes.length > 0) return withSql(said.changes, sql, reader);
  if (reader.mapping) return mappedChanges(call, reader.mapping, reader);
  const datasource = resultSays.datasource ?? textIn(input, 'datasource');
  if (sql === undefined || !RUNS_ITS_SQL.test(tool)) return hintedChanges(call, false, datasource);
  if (resultSays.failed) return [];
  // The tool knows best where a table is, and nobody has vouched that `sql` is what it ran.
  return changesOf(sql, datasource, reader).flatMap((change): TableChange[] => {
    if (change.kind !== 'write') return change.kind === 'unknown' && said.tables.length > 0 ? [] : [change];
    const table = said.tables.find(({ table }) => table.toLowerCase() === change.table.table.toLowerCase());
    return [table ? { ...change, table } : { ...change, doubt: change.doubt ?? 'name' }];
  });
}

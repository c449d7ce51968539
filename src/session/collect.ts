import type { z } from 'zod';
import { checkSchema } from '../files/check-schema.js';
import { objectSource } from '../files/yaml-source.js';
import type { ToolMapping } from '../project/config-schema.js';
import { builtin, toCheck, type Check } from '../report/check.js';
import { splitStatements } from '../sql/statements.js';
import { tableChangesFromSql } from '../sql/table-changes.js';
import { messageOf, ValidationHookError } from '../support/errors.js';
import { LIMITS } from '../support/limits.js';
import { isRecord, ownValue } from '../support/objects.js';
import { clip } from '../support/text.js';
import { qualifiedName } from '../targets/identity.js';
import { tableChangeSchema, type TableChange } from '../targets/table-change.js';
import { targetSchema } from '../targets/target.js';
import type { Ledger, PlaceOf } from './ledger.js';
import type { ToolCall } from './tool-call.js';

interface Collector {
  ledger: Ledger;
  placeOf: PlaceOf;
  mapping: ToolMapping | undefined;
  /** Keeps a check that stands in every later report of the run. */
  note: (check: Check) => void;
}

export function unreadable(tool: string, reason: string): Check {
  const message = `A deliverable from "${tool}" could not be read, so it was not checked. ${reason}`;
  return toCheck(builtin('deliverable_readable'), { status: 'error', message });
}

/** The texts of an input, each with the dotted path that a mapping would name it by. */
function textFields(fields: Record<string, unknown>, levels = 3): [path: string, text: string][] {
  return Object.entries(fields).flatMap(([key, value]): [string, string][] => {
    if (!isRecord(value)) return [value].flat().flatMap((text) => (typeof text === 'string' ? [[key, text]] : []));
    return levels > 1 ? textFields(value, levels - 1).map(([path, text]) => [`${key}.${path}`, text]) : [];
  });
}

function changesFromInput(input: unknown, mapping: ToolMapping, placeOf: PlaceOf): TableChange[] {
  const fields = isRecord(input) ? input : {};
  const datasource =
    mapping.datasource ?? (typeof fields.datasource === 'string' && fields.datasource ? fields.datasource : undefined);
  const changesOf = (sql: string): TableChange[] => {
    if (sql.length > LIMITS.toolResultChars)
      throw new ValidationHookError(
        'limit',
        `Its SQL is longer than the limit of ${LIMITS.toolResultChars} characters.`,
      );
    return tableChangesFromSql(sql, { syntax: placeOf({ datasource }).syntax, datasource });
  };
  const nested = mapping.sql
    .split('.')
    .reduce<unknown>((value, key) => (isRecord(value) ? ownValue(value, key) : undefined), input);
  const given = typeof input === 'string' ? input : (ownValue(fields, mapping.sql) ?? nested);
  if (given != null) {
    const scripts = [given].flat();
    if (scripts.every((sql) => typeof sql === 'string')) return changesOf(scripts.join('\n;\n'));
    throw new ValidationHookError(
      'config',
      `validation.tools expects SQL in its input field "${mapping.sql}", which is not text.`,
    );
  }
  // A glob also covers tools without SQL, such as list_tables. A write in another field means a wrong mapping.
  const misplaced = textFields(fields).find(([, text]) => changesOf(text).some((change) => change.kind !== 'unknown'));
  if (!misplaced) return [];
  throw new ValidationHookError(
    'config',
    `validation.tools expects its SQL in the input field "${mapping.sql}", but it is in "${misplaced[0]}".`,
  );
}

/** Gives each write the statement that made it. */
function withSql(
  changes: TableChange[],
  input: unknown,
  mapping: ToolMapping | undefined,
  placeOf: PlaceOf,
): TableChange[] {
  const script = isRecord(input) ? ownValue(input, mapping?.sql ?? 'sql') : input;
  const writes = changes.filter((change) => change.kind === 'write');
  if (typeof script !== 'string' || script.length > 1e6 || !writes[0]) return changes;
  const { syntax } = placeOf(writes[0].table);
  for (const sql of splitStatements(script, syntax))
    for (const own of tableChangesFromSql(sql, { syntax })) {
      const write = own.kind === 'write' && writes.find((other) => !other.sql && other.table.table === own.table.table);
      if (write) write.sql = sql;
    }
  return changes;
}

/** A failed call delivers nothing, but a script may have run up to the statement that failed. */
function noteFailedScript({ tool, input }: ToolCall, { placeOf, mapping, note }: Collector): void {
  let changes: TableChange[];
  try {
    changes = mapping ? changesFromInput(input, mapping, placeOf) : [];
  } catch {
    return;
  }
  const written = new Set(
    changes.slice(0, -1).flatMap((change) => (change.kind === 'write' ? qualifiedName(change.table) : [])),
  );
  if (written.size === 0) return;
  const message = `A script of the tool "${tool}" failed, perhaps after writing ${clip([...written].join(', '), 300)}. That is checked only if another call delivered it.`;
  note(toCheck(builtin('script_completed'), { status: 'skipped', message }));
}

/** Adds what one tool call delivered to the ledger. */
export function collect(call: ToolCall, collector: Collector): void {
  const { ledger, placeOf, mapping, note } = collector;
  const report = call.resultSays;
  for (const fault of report.faults) note(unreadable(call.tool, fault));
  if (report.failed) return noteFailedScript(call, collector);
  if (report.strayTarget) {
    const message = `A result of the tool "${call.tool}" names a deliverable_target in a place that is not read, so it was not checked. Return JSON with it at the top or under "result".`;
    note(toCheck(builtin('deliverable_readable'), { status: 'skipped', message }));
  }

  const reporter = { agent: call.agent ?? null, at: call.endedAt };
  function valid<T>(schema: z.ZodType<T>, items: unknown[], field: string): T[] {
    return items.flatMap((item) => {
      const { value, problems } = checkSchema(schema, objectSource({ [field]: item }, field), [field]);
      if (value === undefined)
        note(unreadable(call.tool, problems.map(({ path, message }) => `${path}: ${message}`).join(' ')));
      return value ?? [];
    });
  }

  let changes = valid(tableChangeSchema, report.tableChanges, 'table_changes');
  try {
    if (mapping && changes.length === 0) changes = changesFromInput(call.input, mapping, placeOf);
  } catch (error) {
    note(unreadable(call.tool, messageOf(error)));
  }
  for (const change of withSql(changes, call.input, mapping, placeOf)) {
    if (change.kind !== 'unknown') ledger.apply(change, reporter);
    else {
      const message = `The tool "${call.tool}" ran a statement that may write and was not understood, so what it wrote was not checked: ${change.statement}`;
      note(toCheck(builtin('statement_understood'), { status: 'skipped', message }));
    }
  }
  for (const target of valid(targetSchema, report.dropped, 'dropped_targets')) ledger.drop(target);
  for (const target of valid(targetSchema, report.delivered, 'deliverable_target')) {
    // The changes say more about a table than its target does, such as that it is temporary.
    const isDropped = target.type === 'table' && report.tableChanges.length > 0 && ledger.isDropped(target);
    if (!isDropped) ledger.deliver(target, reporter);
  }
}

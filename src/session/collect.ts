import type { z } from 'zod';
import { checkSchema } from '../files/check-schema.js';
import { objectSource } from '../files/yaml-source.js';
import { builtin, toCheck, type Check } from '../report/check.js';
import { messageOf } from '../support/errors.js';
import { LIMITS } from '../support/limits.js';
import { clip } from '../support/text.js';
import { qualifiedName } from '../targets/identity.js';
import { tableChangeSchema, type TableChange } from '../targets/table-change.js';
import { targetSchema } from '../targets/target.js';
import { changesOfCall, type Reader } from './call-changes.js';
import { tooManyTargets, type Ledger } from './ledger.js';
import type { ToolCall } from './tool-call.js';

interface Collector extends Omit<Reader, 'warn'> {
  ledger: Ledger;
  /** Keeps a check that stands in every later report of the run. */
  note: (check: Check) => void;
}

export function unreadable(tool: string, reason: string): Check {
  const message = `A deliverable from "${tool}" could not be read, so it was not checked. ${reason}`;
  return toCheck(builtin('deliverable_readable'), { status: 'error', message });
}

/** Adds what one tool call delivered to the ledger. */
export function collect(call: ToolCall, { ledger, note, ...reader }: Collector): void {
  const { tool, resultSays: report } = call;
  if (ledger.overflowed) return;
  const warn = (name: string, message: string): void => note(toCheck(builtin(name), { status: 'skipped', message }));
  for (const fault of report.faults) note(unreadable(tool, fault));
  if (report.strayTarget) {
    const message = `A result of the tool "${tool}" names a deliverable_target in a place that is not read, so it was not checked. Return JSON with it at the top or under "result".`;
    warn('deliverable_readable', message);
  }

  function valid<T>(schema: z.ZodType<T>, items: unknown[], field: string): T[] {
    if (items.length > LIMITS.listedTargets) throw tooManyTargets();
    return (report.failed ? [] : items).flatMap((item) => {
      const { value, problems } = checkSchema(schema, objectSource({ [field]: item }, field), [field]);
      if (value === undefined)
        note(unreadable(tool, problems.map(({ path, message }) => `${path}: ${message}`).join(' ')));
      return value ?? [];
    });
  }

  const delivered = valid(targetSchema, report.delivered, 'deliverable_target');
  const said = {
    changes: valid(tableChangeSchema, report.tableChanges, 'table_changes'),
    tables: delivered.filter((target) => target.type === 'table'),
  };
  let changes: TableChange[] = [];
  try {
    changes = changesOfCall(call, said, { ...reader, warn });
  } catch (error) {
    note(unreadable(tool, messageOf(error)));
  }

  const reporter = { agent: call.agent ?? null, at: call.endedAt };
  for (const change of changes) {
    if (change.kind !== 'unknown') ledger.apply(change, reporter);
    else if (!report.failed) {
      const message = `The tool "${tool}" ran a statement that may write and was not understood, so what it wrote is checked only if validation.watch finds it: ${change.statement}`;
      warn('statement_understood', message);
    }
  }
  if (report.failed) {
    const written = new Set(
      changes.slice(0, -1).flatMap((change) => (change.kind === 'write' ? qualifiedName(change.table) : [])),
    );
    const names = clip([...written].join(', '), 300);
    if (names)
      warn(
        'script_completed',
        `A script of the tool "${tool}" failed, perhaps after writing ${names}. Each table that it names is checked if it exists.`,
      );
    return;
  }

  for (const target of valid(targetSchema, report.dropped, 'dropped_targets')) ledger.drop(target);
  if (report.deleted) ledger.dropById(report.deleted);
  for (const target of delivered) {
    if (target.type !== 'table') ledger.deliver(target, reporter);
    else if (said.changes.length > 0) ledger.confirm(target, reporter);
    else if (ledger.isTemporary(target)) ledger.apply({ kind: 'write', table: target }, reporter);
    else ledger.deliver(target, reporter);
  }
}

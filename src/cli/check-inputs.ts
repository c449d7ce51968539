import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { checkSchema } from '../files/check-schema.js';
import { valueOrThrow, type Source } from '../files/problem.js';
import { readSource } from '../files/yaml-source.js';
import { eitherKey } from '../support/casing.js';
import { ValidationHookError } from '../support/errors.js';
import { LIMITS } from '../support/limits.js';
import { isRecord } from '../support/objects.js';
import { suppliedRunSchema, type RunRecord } from '../targets/run-record.js';
import { readToolResult } from '../targets/tool-result.js';

function readData(file: string): Source {
  return valueOrThrow(readSource(resolve(file), { maxBytes: LIMITS.dataFileBytes }));
}

function targetsIn(value: unknown): unknown[] | undefined {
  if (Array.isArray(value) && value.length > LIMITS.listedTargets) return value as unknown[];
  if (Array.isArray(value)) return value.flatMap((item: unknown) => targetsIn(item) ?? [item ?? {}]);
  if (!isRecord(value)) return undefined;
  const holder = eitherKey(value, 'validationReport') ?? value;
  if (isRecord(holder) && Array.isArray(holder.targets)) return holder.targets as unknown[];
  const { delivered, faults } = readToolResult(value);
  if (faults.length > 0) throw new ValidationHookError('usage', `--targets: ${faults.join(' ')}`);
  if (delivered.length > 0) return delivered;
  return value.type === undefined ? undefined : [value];
}

/** A target, a list of them, or a session, report or tool result that holds them. */
export function readTargets(file: string, datasource: string | undefined): Record<string, unknown>[] {
  const targets = targetsIn(readData(file).value);
  if (!targets)
    throw new ValidationHookError(
      'usage',
      `${file} holds no targets. Expected a list such as [{"type": "table", "table": "orders"}].`,
    );
  const routed = (table: unknown): unknown =>
    isRecord(table) ? { ...table, datasource: table.datasource ?? datasource } : table;
  return targets.map((target) => {
    if (!isRecord(target) || datasource === undefined) return target;
    return target.type === 'transfer' ? { ...target, target: routed(target.target) } : routed(target);
  }) as Record<string, unknown>[];
}

/** A relative `workspace` is looked for beside the file, and then in the current folder. */
export function readRun(file: string): RunRecord {
  const run = valueOrThrow(checkSchema(suppliedRunSchema, readData(file)));
  if (run.workspace === undefined) return run;
  const beside = resolve(dirname(file), run.workspace);
  return { ...run, workspace: existsSync(beside) ? beside : resolve(run.workspace) };
}

import { z } from 'zod';
import type { Rows, TableInfo } from '../engines/database.js';
import { checkSchema } from '../files/check-schema.js';
import { valueOrThrow } from '../files/problem.js';
import { objectSource } from '../files/yaml-source.js';
import type { Check, RuleSeverity, Severity } from '../report/check.js';
import { agentListSchema, skillSeveritySchema, targetFilterSchema, type TargetFilter } from '../skills/skill-schema.js';
import type { Scope } from '../skills/skill.js';
import type { Json } from '../support/objects.js';
import { eitherCase, listOf, text } from '../support/schema.js';
import type { RunRecord } from '../targets/run-record.js';
import type { Target } from '../targets/target.js';

export interface QueryResult extends Pick<Rows, 'columns' | 'truncated'> {
  rows: Record<string, Json>[];
}

export interface ValidatorInput {
  target: Target;
  /** For a table or a transfer: its columns, and `sqlName`, which is quoted and ready for a FROM clause. */
  table: TableInfo | undefined;
  task: string | undefined;
  run: RunRecord;
  signal: AbortSignal;
  /** One reading statement, on the target's datasource unless another is named. At most 1,000 rows by default. */
  query: (sql: string, options?: { datasource?: string; maxRows?: number }) => Promise<QueryResult>;
}

export interface ValidatorFinding extends Pick<Check, 'message' | 'observed' | 'expected'> {
  passed: boolean;
  /** Defaults to the validator's name. */
  name?: string;
  severity?: Severity;
}

/** A validator written in code. It is called once for each matching target that passed Layer A. */
export interface Validator {
  name: string;
  /** The default is `blocking`. */
  severity?: RuleSeverity | 'off';
  allowedAgents?: readonly string[];
  targets?: readonly TargetFilter[];
  validate(
    input: ValidatorInput,
  ): Promise<ValidatorFinding | ValidatorFinding[]> | ValidatorFinding | ValidatorFinding[];
}

export type CodeValidator = Required<Omit<Validator, keyof Scope>> & Scope;

const validatorSchema = eitherCase(
  z.strictObject({
    name: text,
    description: z.string().optional(),
    severity: skillSeveritySchema.default('blocking'),
    allowedAgents: agentListSchema.default([]),
    targets: listOf(targetFilterSchema).default([]),
    validate: z.custom((value) => typeof value === 'function', 'Expected a function.'),
  }),
);

export function checkValidators(validators: readonly Validator[]): CodeValidator[] {
  return validators.map((validator, index) => {
    // A class instance has its method on the prototype, and may have fields of its own.
    const { name, severity, allowedAgents, targets, validate } = validator as unknown as Record<string, unknown>;
    const fields =
      Object.getPrototypeOf(validator) === Object.prototype
        ? validator
        : { name, severity, allowedAgents, targets, validate };
    const checked = valueOrThrow(checkSchema(validatorSchema, objectSource(fields, `validators[${index}]`)));
    return { ...checked, validate: (input) => validator.validate(input) };
  });
}

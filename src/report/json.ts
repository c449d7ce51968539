import { snakeKeys } from '../support/casing.js';
import { ValidationHookError } from '../support/errors.js';
import { isRecord } from '../support/objects.js';
import { targetToJson } from '../targets/identity.js';
import type { Outcome } from './outcome.js';
import { REPORT_FORMAT_VERSION, reportSchema, type ValidationReport } from './report.js';

/** A report or an outcome in the snake_case form that we store and print. */
export function toJson(value: ValidationReport | Outcome): Record<string, unknown> {
  if ('validationReport' in value) return snakeKeys({ ...value, validationReport: toJson(value.validationReport) });
  return snakeKeys({
    formatVersion: REPORT_FORMAT_VERSION,
    ...value,
    targets: value.targets.map(targetToJson),
    ...(value.changes && {
      changes: value.changes.map((change) => snakeKeys({ ...change, target: targetToJson(change.target) })),
    }),
    checks: value.checks.map((check) =>
      snakeKeys({ ...check, passed: check.status === 'passed', target: check.target && targetToJson(check.target) }),
    ),
    usage: snakeKeys(value.usage),
  });
}

/** Reads a stored report, in either casing. */
export function reportFromJson(json: unknown): ValidationReport {
  const version = isRecord(json) ? json.format_version : undefined;
  if (typeof version === 'number' && version > REPORT_FORMAT_VERSION) {
    throw new ValidationHookError(
      'usage',
      `The report has format version ${version}. Upgrade validation-hook to read it.`,
    );
  }
  const { data, error } = reportSchema.safeParse(json);
  if (data) return data;
  const [issue] = error.issues;
  throw new ValidationHookError('usage', `This is not a validation report: ${issue?.path.join('.')} ${issue?.message}`);
}

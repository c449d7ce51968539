import type { Check } from '../report/check.js';
import type { ValidationReport } from '../report/report.js';
import type { Target } from '../targets/target.js';

export type Stage = 'existence' | 'runtime' | 'rules' | 'models';

/** Progress of a validation, for the host to show. */
export type HookEvent =
  | { type: 'validation_start'; targets: Target[] }
  | { type: 'stage_start'; stage: Stage }
  | { type: 'validator_start'; name: string; targets: Target[] }
  | { type: 'check'; check: Check }
  | { type: 'validation_end'; report: ValidationReport }
  | { type: 'retry'; attempt: number; prompt: string }
  | { type: 'guard'; check: Check };

import type { CodeValidator } from '../project/code-validator.js';
import type { Policy } from '../project/policy.js';
import type { Check } from '../report/check.js';
import type { RuleContext } from '../rules/family.js';
import type { Redactor } from '../support/redactor.js';
import type { HookEvent } from './events.js';
import type { Subject } from './subjects.js';

/** What the stages of one validation share. */
export interface ValidationRun {
  /** Names the run to schedulers. */
  id: string;
  agent: string | undefined;
  output: string | undefined;
  policy: Policy;
  validators: readonly CodeValidator[];
  hasModel: boolean;
  context: RuleContext;
  redactor: Redactor;
  /** Every check so far. */
  checks: Check[];
  add(checks: readonly Check[]): void;
  emit(event: HookEvent): void;
  /** The tool calls were too long to record in full. */
  lostCalls: boolean;
}

/** The subjects after Layer A. Those that are held get no further checks in this validation. */
export interface LayerAResult {
  subjects: Subject[];
  held: Set<Subject>;
}

import type { CodeValidator } from '../project/code-validator.js';
import type { RunTests } from '../project/dbt/run-tests.js';
import type { Policy } from '../project/policy.js';
import type { Check } from '../report/check.js';
import type { RuleMemory } from '../rules/engine.js';
import type { RuleContext } from '../rules/family.js';
import type { Redactor } from '../support/redactor.js';
import type { HookEvent } from './events.js';

/** One validation under way. Its stages share it, and a rule sees the `RuleContext` part. */
export interface Validation extends RuleContext {
  /** Names the run to schedulers. */
  id: string;
  agent: string | undefined;
  output: string | undefined;
  policy: Policy;
  dbt: RunTests | undefined;
  validators: readonly CodeValidator[];
  hasModel: boolean;
  redactor: Redactor;
  memory: RuleMemory | undefined;
  /** Every check so far. */
  checks: Check[];
  add(checks: readonly Check[]): void;
  emit(event: HookEvent): void;
  /** The tool calls were too long to record in full. */
  lostCalls: boolean;
}

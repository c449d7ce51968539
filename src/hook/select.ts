import { toCheck, type Check, type CheckHead } from '../report/check.js';
import { familyOf } from '../rules/rule.js';
import { allowsAgent, matchesTarget } from '../skills/match.js';
import type { Scope, ValidatorSkill } from '../skills/skill.js';
import { closest } from '../support/suggest.js';
import type { Subject } from './subjects.js';
import type { LayerAResult, ValidationRun } from './validation-run.js';

/** What a validator has to look at in one validation. */
export interface Selection {
  /** Matching subjects that passed Layer A. */
  ready: Subject[];
  /** Matching subjects that did not. */
  held: Subject[];
  /** Whether its rules on the run itself apply. */
  coversRun: boolean;
}

function inScope(scope: Scope, subject: Subject): boolean {
  return matchesTarget(scope, subject) || (subject.formerly !== undefined && matchesTarget(scope, subject.formerly));
}

export function select(scope: Scope, { subjects, held }: LayerAResult, { policy, agent }: ValidationRun): Selection {
  const allows = (name: string | null | undefined): boolean => allowsAgent(scope, policy.namesOf(name ?? agent));
  const matching = subjects.filter(
    (subject) => inScope(scope, subject) && subject.entries.some((entry) => entry.agents.some(allows)),
  );
  return {
    ready: matching.filter((subject) => !held.has(subject)),
    held: matching.filter((subject) => held.has(subject)),
    coversRun: matching.length > 0 || (scope.targets.length === 0 && allows(agent)),
  };
}

/** Shows a validator that stayed out for what may be a mistake: a hook with no agent name, or a misspelt one. */
export function explainAgentMiss(
  scope: Scope & Partial<Pick<ValidatorSkill, 'rules'>>,
  head: CheckHead,
  { subjects }: LayerAResult,
  run: ValidationRun,
): Check[] {
  const { agent, policy, context } = run;
  const hasRunRules = scope.targets.length === 0 && scope.rules?.some(({ rule }) => familyOf(rule).scope === 'run');
  const hasWork = hasRunRules || subjects.some((subject) => inScope(scope, subject));
  if (allowsAgent(scope, policy.namesOf(agent)) || !hasWork) return [];
  if (agent !== undefined && closest(agent, scope.allowedAgents) === undefined) return [];
  const actual = agent === undefined ? 'this run names no agent' : `this run's agent is "${agent}"`;
  const message = `The validator "${head.name}" did not run: it is only for ${scope.allowedAgents.join(', ')}, and ${actual}.`;
  context.warn(message);
  return [toCheck(head, { status: 'skipped', message })];
}

export function waitingChecks(head: CheckHead, held: readonly Subject[]): Check[] {
  const message = 'Waits until this target passes the built-in checks.';
  return held.map(({ target }) => toCheck({ ...head, target }, { status: 'skipped', message }));
}

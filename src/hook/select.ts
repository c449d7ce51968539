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

function isByAllowedAgent(scope: Scope, { entries }: Subject, { policy, agent }: ValidationRun): boolean {
  return entries.some(({ agents }) => agents.some((name) => allowsAgent(scope, policy.namesOf(name ?? agent))));
}

export function select(scope: Scope, { subjects, held }: LayerAResult, run: ValidationRun): Selection {
  const matching = subjects.filter((subject) => inScope(scope, subject) && isByAllowedAgent(scope, subject, run));
  return {
    ready: matching.filter((subject) => !held.has(subject)),
    held: matching.filter((subject) => held.has(subject)),
    coversRun: matching.length > 0 || (scope.targets.length === 0 && allowsAgent(scope, run.policy.namesOf(run.agent))),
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

/** Shows the targets that a validator for the hook's agent leaves out, because only other agents delivered them. */
export function explainDelegated(
  scope: Scope,
  head: CheckHead,
  { subjects }: LayerAResult,
  run: ValidationRun,
): Check[] {
  if (!allowsAgent(scope, run.policy.namesOf(run.agent))) return [];
  return subjects.flatMap((subject) => {
    if (!inScope(scope, subject) || isByAllowedAgent(scope, subject, run)) return [];
    const others = [...new Set(subject.entries.flatMap((entry) => entry.agents))].join(', ');
    const message = `The validator "${head.name}" did not check what ${others} delivered: it is only for ${scope.allowedAgents.join(', ')}.`;
    run.context.warn(message);
    return toCheck({ ...head, target: subject.target }, { status: 'skipped', message });
  });
}

export function waitingChecks(head: CheckHead, held: readonly Subject[]): Check[] {
  const message = 'Waits until this target passes the built-in checks.';
  return held.map(({ target }) => toCheck({ ...head, target }, { status: 'skipped', message }));
}

import type { Delivery } from '../connectors/delivery.js';
import { toCheck, type Check, type CheckHead } from '../report/check.js';
import { familyOf } from '../rules/rule.js';
import { allowsAgent, matchesTarget } from '../skills/match.js';
import type { Scope, ValidatorSkill } from '../skills/skill.js';
import { closest } from '../support/suggest.js';
import type { LayerAResult } from './layer-a.js';
import type { Validation } from './validation.js';

/** What a validator has to look at in one validation. */
export interface Selection {
  /** Matching deliveries that passed Layer A. */
  ready: Delivery[];
  /** Matching deliveries that did not. */
  held: Delivery[];
  /** Whether its rules on the run itself apply. */
  coversRun: boolean;
}

function inScope(scope: Scope, delivery: Delivery): boolean {
  return [delivery, ...(delivery.formerly ?? [])].some((each) => matchesTarget(scope, each));
}

function isByAllowedAgent(scope: Scope, { agents = [] }: Delivery, { policy, agent }: Validation): boolean {
  return agents.some((name) => allowsAgent(scope, policy.namesOf(name ?? agent)));
}

export function select(scope: Scope, { deliveries, held }: LayerAResult, validation: Validation): Selection {
  const matching = deliveries.filter(
    (delivery) => inScope(scope, delivery) && isByAllowedAgent(scope, delivery, validation),
  );
  return {
    ready: matching.filter((delivery) => !held.has(delivery)),
    held: matching.filter((delivery) => held.has(delivery)),
    coversRun:
      matching.length > 0 ||
      (scope.targets.length === 0 && allowsAgent(scope, validation.policy.namesOf(validation.agent))),
  };
}

/** Shows a validator that stayed out for what may be a mistake: a hook with no agent name, or a misspelt one. */
export function explainAgentMiss(
  scope: Scope & Partial<Pick<ValidatorSkill, 'rules'>>,
  head: CheckHead,
  { deliveries }: LayerAResult,
  validation: Validation,
): Check[] {
  const { agent, policy } = validation;
  const hasRunRules = scope.targets.length === 0 && scope.rules?.some(({ rule }) => familyOf(rule).scope === 'run');
  const hasWork = hasRunRules || deliveries.some((delivery) => inScope(scope, delivery));
  if (allowsAgent(scope, policy.namesOf(agent)) || !hasWork) return [];
  if (agent !== undefined && closest(agent, scope.allowedAgents) === undefined) return [];
  const actual = agent === undefined ? 'this run names no agent' : `this run's agent is "${agent}"`;
  const message = `The validator "${head.name}" did not run: it is only for ${scope.allowedAgents.join(', ')}, and ${actual}.`;
  validation.warn(message);
  return [toCheck(head, { status: 'skipped', message })];
}

/** Shows the targets that a validator for the hook's agent leaves out, because only other agents delivered them. */
export function explainDelegated(
  scope: Scope,
  head: CheckHead,
  { deliveries }: LayerAResult,
  validation: Validation,
): Check[] {
  if (!allowsAgent(scope, validation.policy.namesOf(validation.agent))) return [];
  return deliveries.flatMap((delivery) => {
    if (!inScope(scope, delivery) || isByAllowedAgent(scope, delivery, validation)) return [];
    const others = delivery.agents?.join(', ');
    const message = `The validator "${head.name}" did not check what ${others} delivered: it is only for ${scope.allowedAgents.join(', ')}.`;
    validation.warn(message);
    return toCheck({ ...head, target: delivery.target }, { status: 'skipped', message });
  });
}

export function waitingChecks(head: CheckHead, held: readonly Delivery[]): Check[] {
  const message = 'Waits until this target passes the built-in checks.';
  return held.map(({ target }) => toCheck({ ...head, target }, { status: 'skipped', message }));
}

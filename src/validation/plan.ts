import type { Delivery } from '../connectors/delivery.js';
import { errorsIn, formatProblem } from '../files/problem.js';
import type { CodeValidator } from '../project/code-validator.js';
import { toCheck, type Check, type CheckHead } from '../report/check.js';
import type { TargetRule } from '../rules/engine.js';
import type { BoundRule } from '../rules/family.js';
import { familyOf, type Rule } from '../rules/rule.js';
import { allowsAgent } from '../skills/match.js';
import type { ValidatorSkill } from '../skills/skill.js';
import type { LayerAResult } from './layer-a.js';
import { explainAgentMiss, explainDelegated, select, waitingChecks, type Selection } from './select.js';
import type { Validation } from './validation.js';

/** What is left to run after Layer A. */
export interface Plan {
  /** Checks that are decided without running anything. */
  settled: Check[];
  targetRules: TargetRule[];
  runRules: BoundRule<Rule>[];
  judgedRules: BoundRule<Rule>[];
  code: { validator: CodeValidator; head: CheckHead; delivery: Delivery }[];
  models: { skill: ValidatorSkill; head: CheckHead; deliveries: Delivery[] }[];
}

function planRules(rules: readonly BoundRule<Rule>[], selection: Selection, layerA: LayerAResult, plan: Plan): void {
  if (rules.length === 0) return;
  // A transfer and its destination are one deliverable: matching either brings in the rules on both.
  const candidates = [
    ...new Set([...selection.ready, ...selection.held].flatMap((delivery) => [delivery, ...(delivery.related ?? [])])),
  ];
  for (const bound of rules) {
    const family = familyOf(bound.rule);
    if (family.scope === 'run') {
      if (selection.coversRun) (family.needsModel ? plan.judgedRules : plan.runRules).push(bound);
      continue;
    }
    const applies = (delivery: Delivery): boolean => family.appliesTo(bound.rule, delivery);
    const deliveries = candidates.filter(
      (delivery) => applies(delivery) && !(delivery.target.type === 'table' && delivery.related?.some(applies)),
    );
    for (const delivery of deliveries) {
      if (layerA.held.has(delivery)) plan.settled.push(...waitingChecks(bound, [delivery]));
      else plan.targetRules.push({ bound, delivery });
    }
    const isOutsideSkills = !bound.source.startsWith('skill:');
    if (deliveries.length === 0 && isOutsideSkills) {
      plan.settled.push(
        toCheck(bound, { status: 'skipped', message: 'No target that this rule applies to was delivered.' }),
      );
    }
  }
}

function planSkill(skill: ValidatorSkill, layerA: LayerAResult, validation: Validation, plan: Plan): void {
  if (skill.severity === 'off') return;
  const head = { name: skill.name, severity: skill.severity, source: `skill:${skill.name}` };
  const selection = select(skill, layerA, validation);
  const faults = errorsIn(skill.problems);
  if (faults.length > 0 && (selection.coversRun || allowsAgent(skill, validation.policy.namesOf(validation.agent)))) {
    const message = `The validator cannot be read. ${faults.map(formatProblem).join(' ')}`;
    return void plan.settled.push(toCheck(head, { status: 'error', message }));
  }
  plan.settled = plan.settled.concat(explainDelegated(skill, head, layerA, validation));
  if (!selection.coversRun) {
    if (skill.origin !== 'bundled') plan.settled.push(...explainAgentMiss(skill, head, layerA, validation));
    return;
  }
  planRules(skill.rules, selection, layerA, plan);
  if (skill.mode === 'rules') return;
  plan.settled = plan.settled.concat(waitingChecks(head, selection.held));
  if (selection.ready.length > 0) plan.models.push({ skill, head, deliveries: selection.ready });
}

function planCode(validator: CodeValidator, layerA: LayerAResult, validation: Validation, plan: Plan): void {
  if (validator.severity === 'off') return;
  const head = { name: validator.name, severity: validator.severity, source: `validator:${validator.name}` };
  const { ready, held, coversRun } = select(validator, layerA, validation);
  plan.settled = plan.settled.concat(
    explainDelegated(validator, head, layerA, validation),
    coversRun ? waitingChecks(head, held) : explainAgentMiss(validator, head, layerA, validation),
  );
  for (const delivery of ready) plan.code.push({ validator, head, delivery });
}

export function planChecks(layerA: LayerAResult, validation: Validation): Plan {
  const plan: Plan = { settled: [], targetRules: [], runRules: [], judgedRules: [], code: [], models: [] };
  const { policy } = validation;
  planRules(policy.rules, select({ allowedAgents: [], targets: [] }, layerA, validation), layerA, plan);
  if (!policy.settings.skillValidatorsEnabled) return plan;
  for (const skill of policy.skills.validators) planSkill(skill, layerA, validation, plan);
  for (const validator of validation.validators) planCode(validator, layerA, validation, plan);
  return plan;
}

import { errorsIn, formatProblem } from '../files/problem.js';
import type { CodeValidator } from '../project/code-validator.js';
import { toCheck, type Check, type CheckHead } from '../report/check.js';
import type { TargetRule } from '../rules/engine.js';
import type { BoundRule } from '../rules/family.js';
import { familyOf, type Rule } from '../rules/rule.js';
import { allowsAgent } from '../skills/match.js';
import type { ValidatorSkill } from '../skills/skill.js';
import { explainAgentMiss, explainDelegated, select, waitingChecks, type Selection } from './select.js';
import type { Subject } from './subjects.js';
import type { LayerAResult, ValidationRun } from './validation-run.js';

/** What is left to run after Layer A. */
export interface Plan {
  /** Checks that are decided without running anything. */
  settled: Check[];
  targetRules: TargetRule[];
  runRules: BoundRule<Rule>[];
  judgedRules: BoundRule<Rule>[];
  code: { validator: CodeValidator; head: CheckHead; subject: Subject }[];
  models: { skill: ValidatorSkill; head: CheckHead; subjects: Subject[] }[];
}

function planRules(rules: readonly BoundRule<Rule>[], selection: Selection, layerA: LayerAResult, plan: Plan): void {
  if (rules.length === 0) return;
  // A transfer and its destination are one deliverable: matching either brings in the rules on both.
  const candidates = [
    ...new Set([...selection.ready, ...selection.held].flatMap((subject) => [subject, ...subject.related])),
  ];
  for (const bound of rules) {
    const family = familyOf(bound.rule);
    if (family.scope === 'run') {
      if (selection.coversRun) (family.needsModel ? plan.judgedRules : plan.runRules).push(bound);
      continue;
    }
    const applies = (subject: Subject): boolean => family.appliesTo(bound.rule, subject);
    const subjects = candidates.filter(
      (subject) => applies(subject) && !(subject.target.type === 'table' && subject.related.some(applies)),
    );
    for (const subject of subjects) {
      if (layerA.held.has(subject)) plan.settled.push(...waitingChecks(bound, [subject]));
      else plan.targetRules.push({ bound, delivery: subject });
    }
    const isOutsideSkills = !bound.source.startsWith('skill:');
    if (subjects.length === 0 && isOutsideSkills) {
      plan.settled.push(
        toCheck(bound, { status: 'skipped', message: 'No target that this rule applies to was delivered.' }),
      );
    }
  }
}

function planSkill(skill: ValidatorSkill, layerA: LayerAResult, run: ValidationRun, plan: Plan): void {
  if (skill.severity === 'off') return;
  const head = { name: skill.name, severity: skill.severity, source: `skill:${skill.name}` };
  const selection = select(skill, layerA, run);
  const faults = errorsIn(skill.problems);
  if (faults.length > 0 && (selection.coversRun || allowsAgent(skill, run.policy.namesOf(run.agent)))) {
    const message = `The validator cannot be read. ${faults.map(formatProblem).join(' ')}`;
    return void plan.settled.push(toCheck(head, { status: 'error', message }));
  }
  plan.settled = plan.settled.concat(explainDelegated(skill, head, layerA, run));
  if (!selection.coversRun) {
    if (skill.origin !== 'bundled') plan.settled.push(...explainAgentMiss(skill, head, layerA, run));
    return;
  }
  planRules(skill.rules, selection, layerA, plan);
  if (skill.mode === 'rules') return;
  plan.settled = plan.settled.concat(waitingChecks(head, selection.held));
  if (selection.ready.length > 0) plan.models.push({ skill, head, subjects: selection.ready });
}

function planCode(validator: CodeValidator, layerA: LayerAResult, run: ValidationRun, plan: Plan): void {
  if (validator.severity === 'off') return;
  const head = { name: validator.name, severity: validator.severity, source: `validator:${validator.name}` };
  const { ready, held, coversRun } = select(validator, layerA, run);
  plan.settled = plan.settled.concat(
    explainDelegated(validator, head, layerA, run),
    coversRun ? waitingChecks(head, held) : explainAgentMiss(validator, head, layerA, run),
  );
  for (const subject of ready) plan.code.push({ validator, head, subject });
}

export function planChecks(layerA: LayerAResult, run: ValidationRun): Plan {
  const plan: Plan = { settled: [], targetRules: [], runRules: [], judgedRules: [], code: [], models: [] };
  const { policy } = run;
  planRules(policy.rules, select({ allowedAgents: [], targets: [] }, layerA, run), layerA, plan);
  if (!policy.settings.skillValidatorsEnabled) return plan;
  for (const skill of policy.skills.validators) planSkill(skill, layerA, run, plan);
  for (const validator of run.validators) planCode(validator, layerA, run, plan);
  return plan;
}

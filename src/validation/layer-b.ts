import { runModelValidator } from '../judge/run-validator.js';
import { blocks, toCheck, type Check, type CheckHead } from '../report/check.js';
import { redactTarget } from '../report/redact.js';
import { evaluateRunRules, evaluateTargetRules, type RuleCheck } from '../rules/engine.js';
import { mapConcurrently } from '../support/concurrency.js';
import { LIMITS } from '../support/limits.js';
import { planDbt, warnOfSkippedTests } from './dbt.js';
import type { LayerAResult } from './layer-a.js';
import { planChecks, type Plan } from './plan.js';
import { runCodeValidator } from './run-code-validator.js';
import type { Validation } from './validation.js';

const checksOf = (results: readonly RuleCheck[]): Check[] => results.map((result) => result.check);

async function runRules({ runRules: rules }: Plan, validation: Validation): Promise<RuleCheck[]> {
  const isBlind = ({ rule }: (typeof rules)[number]): boolean =>
    validation.lostCalls && rule.type === 'pattern_match' && rule.where === 'executed_commands';
  const message = `The run's tool calls are longer than the limit of ${LIMITS.runRecordChars} characters.`;
  return [
    ...rules
      .filter(isBlind)
      .map((bound) => ({ check: toCheck(bound, { status: 'error', message }), isPlaybook: false })),
    ...(await evaluateRunRules(
      rules.filter((bound) => !isBlind(bound)),
      validation,
    )),
  ];
}

/** Step 3. Everything runs, so that one retry can fix all of it. */
async function runWithoutModel(plan: Plan, validation: Validation): Promise<RuleCheck[]> {
  if (plan.targetRules.length + plan.runRules.length + plan.code.length === 0) return [];
  validation.emit({ type: 'stage_start', stage: 'rules' });
  const [onTargets, onRun, inCode] = await Promise.all([
    evaluateTargetRules(plan.targetRules, validation, validation.memory),
    runRules(plan, validation),
    mapConcurrently(plan.code, validation.settings.concurrency, ({ validator, head, delivery }) =>
      runCodeValidator(validator, head, delivery, validation),
    ),
  ]);
  const results = [...onTargets, ...onRun];
  validation.add([...checksOf(results), ...inCode.flat()]);
  return results;
}

async function runSkill(
  { skill, head, deliveries }: Plan['models'][number],
  earlierChecks: Check[],
  validation: Validation,
): Promise<Check[]> {
  const { output } = validation;
  if (skill.origin === 'bundled' && !validation.hasModel) {
    const message = `No model is configured, so the model part of the bundled skill "${skill.name}" did not run.`;
    validation.warn(message);
    return [toCheck(head, { status: 'skipped', message })];
  }
  const targets = deliveries.map(({ target }) => redactTarget(target, validation.redactor));
  validation.emit({ type: 'validator_start', name: skill.name, targets });
  const validator = { ...head, instructions: skill.instructions, model: skill.model };
  return runModelValidator(validator, { deliveries, task: validation.task, output, earlierChecks }, validation);
}

/** Step 4, which costs tokens and so runs only when nothing has blocked. */
async function runWithModel({ models, judgedRules }: Plan, validation: Validation): Promise<RuleCheck[]> {
  if (models.length + judgedRules.length === 0) return [];
  if (validation.checks.some(blocks)) {
    const waiting = (head: CheckHead): Check =>
      toCheck(head, { status: 'skipped', message: 'Waits until the cheaper checks pass.' });
    validation.add([...models.map(({ head }) => head), ...judgedRules].map(waiting));
    return [];
  }
  validation.emit({ type: 'stage_start', stage: 'models' });
  const earlierChecks = [...validation.checks];
  const [verdicts, judged] = await Promise.all([
    mapConcurrently(models, validation.settings.concurrency, (planned) => runSkill(planned, earlierChecks, validation)),
    evaluateRunRules(judgedRules, validation),
  ]);
  validation.add([...verdicts.flat(), ...checksOf(judged)]);
  return judged;
}

/** Runs rules, validators in code and model validators. It returns the rules' own checks, for the compliance figures. */
export async function runLayerB(layerA: LayerAResult, validation: Validation): Promise<RuleCheck[]> {
  const plan = planChecks(layerA, validation);
  const dbt = validation.dbt && (await planDbt(validation.dbt, layerA, validation));
  plan.targetRules = plan.targetRules.concat(dbt?.targetRules ?? []);
  validation.add(plan.settled.concat(dbt?.settled ?? []));
  const cheap = await runWithoutModel(plan, validation);
  warnOfSkippedTests(validation);
  return [...cheap, ...(await runWithModel(plan, validation))];
}

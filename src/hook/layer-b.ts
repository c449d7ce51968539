import { runModelValidator } from '../judge/run-validator.js';
import { blocks, toCheck, type Check, type CheckHead } from '../report/check.js';
import { redactTarget } from '../report/redact.js';
import { evaluateRunRules, evaluateTargetRules, type RuleCheck } from '../rules/engine.js';
import { mapConcurrently } from '../support/concurrency.js';
import { LIMITS } from '../support/limits.js';
import { planChecks, type Plan } from './plan.js';
import { runCodeValidator } from './run-code-validator.js';
import type { LayerAResult, ValidationRun } from './validation-run.js';

const checksOf = (results: readonly RuleCheck[]): Check[] => results.map((result) => result.check);

async function runRules({ runRules: rules }: Plan, run: ValidationRun): Promise<RuleCheck[]> {
  const results = await evaluateRunRules(rules, run.context);
  if (!run.lostCalls) return results;
  const message = `The run's tool calls are longer than the limit of ${LIMITS.runRecordChars} characters.`;
  return results.map((result, index) => {
    const bound = rules[index]!;
    const readsCalls = bound.rule.type === 'pattern_match' && bound.rule.where === 'executed_commands';
    return readsCalls ? { ...result, check: toCheck(bound, { status: 'error', message }) } : result;
  });
}

/** Step 3. Everything runs, so that one retry can fix all of it. */
async function runWithoutModel(plan: Plan, run: ValidationRun): Promise<RuleCheck[]> {
  const { context } = run;
  if (plan.targetRules.length + plan.runRules.length + plan.code.length === 0) return [];
  run.emit({ type: 'stage_start', stage: 'rules' });
  const [onTargets, onRun, inCode] = await Promise.all([
    evaluateTargetRules(plan.targetRules, context),
    runRules(plan, run),
    mapConcurrently(plan.code, context.settings.concurrency, ({ validator, head, subject }) =>
      runCodeValidator(validator, head, subject, context),
    ),
  ]);
  const results = [...onTargets, ...onRun];
  run.add([...checksOf(results), ...inCode.flat()]);
  return results;
}

async function runSkill(
  { skill, head, subjects }: Plan['models'][number],
  earlierChecks: Check[],
  run: ValidationRun,
): Promise<Check[]> {
  const { context, output } = run;
  if (skill.origin === 'bundled' && !run.hasModel) {
    const message = `No model is configured, so the model part of the bundled skill "${skill.name}" did not run.`;
    context.warn(message);
    return [toCheck(head, { status: 'skipped', message })];
  }
  const targets = subjects.map(({ target }) => redactTarget(target, run.redactor));
  run.emit({ type: 'validator_start', name: skill.name, targets });
  const validator = { ...head, instructions: skill.instructions, model: skill.model };
  return runModelValidator(validator, { deliveries: subjects, task: context.task, output, earlierChecks }, context);
}

/** Step 4, which costs tokens and so runs only when nothing has blocked. */
async function runWithModel({ models, judgedRules }: Plan, run: ValidationRun): Promise<RuleCheck[]> {
  if (models.length + judgedRules.length === 0) return [];
  const { context } = run;
  if (run.checks.some(blocks)) {
    const waiting = (head: CheckHead): Check =>
      toCheck(head, { status: 'skipped', message: 'Waits until the cheaper checks pass.' });
    run.add([...models.map(({ head }) => head), ...judgedRules].map(waiting));
    return [];
  }
  run.emit({ type: 'stage_start', stage: 'models' });
  const earlierChecks = [...run.checks];
  const [verdicts, judged] = await Promise.all([
    mapConcurrently(models, context.settings.concurrency, (planned) => runSkill(planned, earlierChecks, run)),
    evaluateRunRules(judgedRules, context),
  ]);
  run.add([...verdicts.flat(), ...checksOf(judged)]);
  return judged;
}

/** Runs rules, validators in code and model validators. It returns the rules' own checks, for the compliance figures. */
export async function runLayerB(layerA: LayerAResult, run: ValidationRun): Promise<RuleCheck[]> {
  const plan = planChecks(layerA, run);
  run.add(plan.settled);
  return [...(await runWithoutModel(plan, run)), ...(await runWithModel(plan, run))];
}

import { runJudge, type Judgement } from '../../judge/run-judge.js';
import { blocks, runCheck, toCheck, type Check, type Finding } from '../../report/check.js';
import { linkedController } from '../../support/deadline.js';
import { stringify, withoutUndefined } from '../../support/objects.js';
import { neverSupplied } from '../conduct/common.js';
import type { RuleContext, RunRuleFamily } from '../family.js';
import { agree, type Agreement } from './consensus.js';
import { judgesOf, type JudgedRule } from './schema.js';

export { judgedRuleSchemas } from './schema.js';

/** The judges run side by side. One that fails spoils the panel, so the others are stopped. */
async function hearPanel(rule: JudgedRule, answer: string, context: RuleContext): Promise<Judgement[]> {
  const judges = judgesOf(rule).map(context.findJudge);
  const reference = rule.expectedMessages;
  const work = {
    task: context.task ?? context.run.tasks?.[0]?.description,
    answer,
    criteria: rule.criteria,
    expected: reference === undefined || typeof reference === 'string' ? reference : stringify(reference, 2),
    needsConfidence: rule.minConfidence > 0,
  };
  const { controller, release } = linkedController(context.signal);
  try {
    return await Promise.all(judges.map((judge) => runJudge(judge, work, { ...context, signal: controller.signal })));
  } finally {
    controller.abort();
    release();
  }
}

function shortfall({ score, confidence = 0, isTie }: Agreement, rule: JudgedRule): string | undefined {
  if (isTie) return 'The judges are evenly split.';
  if (score < rule.minScore) return `The score is ${score}, but must be at least ${rule.minScore}.`;
  if (confidence >= rule.minConfidence) return undefined;
  return `The confidence is ${confidence}, but must be at least ${rule.minConfidence}.`;
}

async function judge(rule: JudgedRule, context: RuleContext): Promise<Finding> {
  const answer = context.run.stdout;
  if (answer === undefined) return neverSupplied('stdout');
  const judgements = await hearPanel(rule, answer, context);
  const agreement = agree(judgements, rule.type === 'multi_judge' ? rule.consensus : 'min');
  const fault = shortfall(agreement, rule);
  // The harshest first, as a long message is cut from the end.
  const reasons = judgements
    .toSorted((a, b) => a.score - b.score)
    .flatMap(({ judge: name, reasoning }) => (reasoning ? `${name}: ${reasoning}` : []));
  return withoutUndefined({
    status: fault ? 'failed' : 'passed',
    message: [fault ?? [], reasons].flat().join('\n') || undefined,
    score: agreement.score,
    confidence: agreement.confidence,
    observed: { judges: judgements.map(({ reasoning, ...figures }) => withoutUndefined(figures)) },
    expected: withoutUndefined({
      min_score: rule.minScore,
      min_confidence: rule.minConfidence,
      criteria: rule.criteria,
    }),
  });
}

/** Rules that ask a model to score the run's output. */
export const judgedRules: RunRuleFamily<JudgedRule> = {
  scope: 'run',
  needsModel: true,
  defaultName: (rule) => rule.type,
  async evaluate(rules, context) {
    const checks: Check[] = [];
    for (const bound of rules) {
      checks.push(
        checks.some(blocks)
          ? toCheck(bound, { status: 'skipped', message: 'Waits until the earlier judges pass.' })
          : await runCheck(bound, context.signal, () => judge(bound.rule, context)),
      );
    }
    return checks;
  },
};

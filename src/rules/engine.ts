import type { Delivery } from '../connectors/delivery.js';
import { errorCheck, type Check } from '../report/check.js';
import { mapConcurrently } from '../support/concurrency.js';
import { groupBy } from '../support/objects.js';
import type { BoundRule, RuleContext, RunRuleFamily, TargetRuleFamily } from './family.js';
import { familyOf, type Rule, type RuleOnTarget } from './rule.js';

export interface TargetRule {
  bound: BoundRule<RuleOnTarget>;
  delivery: Delivery;
}

/** A check and the type of the rule that made it, which the compliance figures need. */
export interface RuleCheck {
  check: Check;
  isPlaybook: boolean;
}

/** Results of earlier validations that still hold. */
export interface RuleMemory {
  recall(rule: TargetRule): Check | undefined;
  keep(rule: TargetRule, check: Check): void;
}

async function evaluate(
  rules: BoundRule<RuleOnTarget>[],
  delivery: Delivery | undefined,
  context: RuleContext,
): Promise<RuleCheck[][]> {
  const { rule } = rules[0]!;
  const family = familyOf(rule);
  let checks: (Check | Check[])[];
  try {
    checks = await (delivery
      ? (family as TargetRuleFamily<RuleOnTarget>).evaluate(rules, delivery, context)
      : (family as RunRuleFamily<RuleOnTarget>).evaluate(rules, context));
  } catch (error) {
    checks = rules.map((bound) => errorCheck({ ...bound, target: delivery?.target }, error, context.signal));
  }
  return checks.map((made) => [made].flat().map((check) => ({ check, isPlaybook: rule.type === 'ansible' })));
}

const byFamily = <R extends RuleOnTarget>(rules: BoundRule<R>[]): BoundRule<R>[][] => [
  ...groupBy(rules, (bound) => familyOf(bound.rule)).values(),
];

/** Each family gets all its rules for one target together, whichever skills they came from. */
export async function evaluateTargetRules(
  rules: readonly TargetRule[],
  context: RuleContext,
  memory?: RuleMemory,
): Promise<RuleCheck[]> {
  const batches = [...groupBy(rules, ({ delivery }) => delivery).values()].flatMap((ofTarget) => [
    ...groupBy(ofTarget, ({ bound }) => familyOf(bound.rule)).values(),
  ]);
  const results = await mapConcurrently(batches, context.settings.concurrency, async (batch) => {
    const recalled = batch.map((rule) => memory?.recall(rule));
    const open = batch.filter((_, index) => !recalled[index]).map(({ bound }) => bound);
    const made = open.length > 0 ? await evaluate(open, batch[0]!.delivery, context) : [];
    const merged = recalled.flatMap((check) => (check ? { check, isPlaybook: false } : (made.shift() ?? [])));
    if (merged.length === batch.length) batch.forEach((rule, index) => memory?.keep(rule, merged[index]!.check));
    return [...merged, ...made.flat()];
  });
  return results.flat();
}

/** The checks come back in the order in which the rules were declared. */
export async function evaluateRunRules(rules: BoundRule<Rule>[], context: RuleContext): Promise<RuleCheck[]> {
  const results = new Map<BoundRule<Rule>, RuleCheck[]>();
  await Promise.all(
    byFamily(rules).map(async (batch) => {
      const checks = await evaluate(batch, undefined, context);
      batch.forEach((bound, index) => results.set(bound, checks[index]!));
    }),
  );
  return rules.flatMap((bound) => results.get(bound)!);
}

import { toCheck } from '../../report/check.js';
import type { TargetRuleFamily } from '../family.js';
import { type PlausibleRule, plausibleRuleSchema, SIGNAL_NAMES, type SignalName } from './schema.js';

export const plausibleRuleSchemas = [plausibleRuleSchema] as const;

const signalsOf = ({ except = [] }: PlausibleRule): SignalName[] =>
  SIGNAL_NAMES.filter((name) => !except.includes(name));

export const plausibleRules: TargetRuleFamily<PlausibleRule> = {
  scope: 'target',

  defaultName: () => 'plausible',

  appliesTo: (_rule, { target }) => target.type === 'table',

  async evaluate(rules, delivery, context) {
    const { examine } = await import('./examine.js');
    const findings = await examine([...new Set(rules.flatMap(({ rule }) => signalsOf(rule)))], delivery, context);
    return rules.flatMap((bound) =>
      signalsOf(bound.rule).map((signal) => {
        const name = bound.rule.name === undefined ? signal : `${bound.rule.name}_${signal}`;
        return toCheck({ ...bound, name, target: delivery.target }, findings.get(signal)!);
      }),
    );
  },
};

import { z } from 'zod';
import { eitherCase } from '../support/schema.js';
import { ansibleRules, ansibleRuleSchemas } from './ansible/family.js';
import { biRules, biRuleSchemas } from './bi/family.js';
import { conductRules, conductRuleSchemas } from './conduct/family.js';
import { damageRules, damageRuleSchemas } from './damage/family.js';
import type { DbtRule } from './dbt/plan-test.js';
import type { RunRuleFamily, TargetRuleFamily } from './family.js';
import { judgedRules, judgedRuleSchemas } from './judged/family.js';
import { outputRules, outputRuleSchemas } from './output/family.js';
import { plausibleRules, plausibleRuleSchemas } from './plausible/family.js';
import { tableRules, tableRuleSchemas } from './table/family.js';
import { transferRules, transferRuleSchemas } from './transfer/family.js';

const FAMILIES = [
  { schemas: tableRuleSchemas, family: tableRules },
  { schemas: plausibleRuleSchemas, family: plausibleRules },
  { schemas: transferRuleSchemas, family: transferRules },
  { schemas: biRuleSchemas, family: biRules },
  { schemas: damageRuleSchemas, family: damageRules },
  { schemas: outputRuleSchemas, family: outputRules },
  { schemas: conductRuleSchemas, family: conductRules },
  { schemas: ansibleRuleSchemas, family: ansibleRules },
  { schemas: judgedRuleSchemas, family: judgedRules },
] as const;

type RuleSchema = (typeof FAMILIES)[number]['schemas'][number];
export type Rule = z.output<RuleSchema>;
export type RuleOnTarget = Rule | DbtRule;
export type RuleFamily = TargetRuleFamily<RuleOnTarget> | RunRuleFamily<Rule>;

const schemas = FAMILIES.flatMap((entry): readonly RuleSchema[] => entry.schemas) as [RuleSchema, ...RuleSchema[]];

/** Any rule. `validator` and `label` are 2501's words for `type` and `name`. */
export const ruleSchema: z.ZodType<Rule> = eitherCase(z.discriminatedUnion('type', schemas), {
  validator: 'type',
  label: 'name',
});

const FAMILY_OF_TYPE = new Map<string, RuleFamily>(
  FAMILIES.flatMap((entry) => entry.schemas.map((schema) => [schema.shape.type.value, entry.family] as const)),
);

export function familyOf(rule: RuleOnTarget): RuleFamily {
  return rule.type === 'dbt' ? tableRules : FAMILY_OF_TYPE.get(rule.type)!;
}

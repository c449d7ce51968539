export { EvalFileSchema } from './lint/agentv/eval-schema.js';
export { CliHealthcheckSchema, CliTargetConfigSchema, TargetsFileSchema } from './lint/agentv/targets-schema.js';
export { configSchema as ConfigSchema } from './project/config-schema.js';
export { reportSchema as ReportSchema } from './report/report.js';
export { ruleSchema as RuleSchema } from './rules/rule.js';
export {
  judgeSkillSchema as JudgeSkillSchema,
  validatorSkillSchema as ValidatorSkillSchema,
} from './skills/skill-schema.js';
export { runRecordSchema as RunRecordSchema } from './targets/run-record.js';
export { targetSchema as TargetSchema } from './targets/target.js';

export type { CliTargetConfig } from './lint/agentv/targets-schema.js';

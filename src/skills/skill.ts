import { z } from 'zod';
import type { Problem, Source } from '../files/problem.js';
import type { JudgeDefinition } from '../judge/judge-definition.js';
import type { RuleSeverity } from '../report/check.js';
import type { BoundRule } from '../rules/family.js';
import type { Rule } from '../rules/rule.js';
import type { TargetFilter } from './skill-schema.js';

export const skillLocationSchema = z.object({
  path: z.string(),
  origin: z.enum(['project', 'user', 'bundled']),
  /** The place of its directory in the search order. Lower wins. */
  rank: z.number(),
});

export type SkillLocation = z.output<typeof skillLocationSchema>;

interface SkillBase extends SkillLocation {
  name: string;
  /** With an error among these the skill cannot be used, and a check says so. */
  problems: Problem[];
  /** The front matter or the manifest, if it parsed. */
  source?: Source;
}

/** When a validator runs. */
export interface Scope {
  allowedAgents: readonly string[];
  targets: readonly TargetFilter[];
}

export interface ValidatorSkill extends SkillBase, Scope {
  kind: 'validator';
  description: string | undefined;
  severity: RuleSeverity | 'off';
  mode: 'llm' | 'rules';
  model: string | undefined;
  rules: BoundRule<Rule>[];
  instructions: string;
}

export interface JudgeSkill extends SkillBase {
  kind: 'judge';
  definition: JudgeDefinition | undefined;
}

/** Not ours. With an error, it is a file too damaged to show its kind. */
export interface OtherSkill extends SkillBase {
  kind: 'other';
}

export type Skill = ValidatorSkill | JudgeSkill | OtherSkill;

import { createHash } from 'node:crypto';
import { homedir } from 'node:os';
import { basename, dirname } from 'node:path';
import { z } from 'zod';
import { valueAt } from '../files/check-schema.js';
import { PinnedFiles, pinnedFilesSchema } from '../files/pinned-files.js';
import { formatProblem, valueOrThrow, type Source } from '../files/problem.js';
import { commonProseKeys } from '../files/quote-prose.js';
import { objectSource, parseYaml } from '../files/yaml-source.js';
import { bindRules } from '../rules/bind.js';
import type { BoundRule } from '../rules/family.js';
import { parseRuleFile } from '../rules/files/rule-file.js';
import type { Rule } from '../rules/rule.js';
import { findBundledSkills } from '../skills/find-skills.js';
import { loadSkills, type SkillSet } from '../skills/skill-set.js';
import { skillLocationSchema } from '../skills/skill.js';
import type { Environment } from '../support/environment.js';
import { globMatcher } from '../support/glob.js';
import type { ToolMapping, ValidationConfig } from './config-schema.js';
import { DbtProject } from './dbt/run-tests.js';
import { resolvePath } from './find-config.js';
import { parseConfig } from './parse-config.js';

/** A rule file's absolute path, or rules given in code. */
const ruleInputSchema = z.union([z.object({ path: z.string() }), z.object({ inline: z.unknown() })]);
export type RuleInput = z.output<typeof ruleInputSchema>;

/** What a policy is made from. It holds no service entry, hence no password, and is saved with a hook's state. */
export const policyRecipeSchema = z.object({
  root: z.string(),
  /** `agent.validation` as written, variables unexpanded. */
  validation: z.unknown().optional(),
  classes: z.record(z.string(), z.string()),
  skills: z.array(skillLocationSchema),
  rules: z.array(ruleInputSchema),
  files: pinnedFilesSchema,
  /** By a hash of the rule and its folder. */
  fingerprints: z.record(z.string(), z.record(z.string(), z.string())).default({}),
});

export type PolicyRecipe = z.output<typeof policyRecipeSchema>;

export interface Guard {
  field: 'agent' | 'host';
  allowed: readonly string[];
  source: string;
}

/** What a run is held to. It is fixed once made, so an agent cannot switch its validator off by editing a file. */
export interface Policy {
  settings: ValidationConfig;
  maxAttempts: number;
  skills: SkillSet;
  /** The rules outside skills. */
  rules: BoundRule<Rule>[];
  dbt: DbtProject | undefined;
  guards: Guard[];
  warnings: string[];
  recipe: PolicyRecipe;
  /** An agent's alias and, if agent.yml links one, its class. */
  namesOf(agent: string | undefined): string[];
  toolMapping(tool: string): ToolMapping | undefined;
}

function guardsOf(
  lists: { allowedAgents?: string[] | undefined; allowedHosts?: string[] | undefined },
  source: string,
): Guard[] {
  const guards: Guard[] = [
    { field: 'agent', allowed: lists.allowedAgents ?? [], source },
    { field: 'host', allowed: lists.allowedHosts ?? [], source },
  ];
  return guards.filter((guard) => guard.allowed.length > 0);
}

/** Gives each rule the fingerprint that it had when the run began, and returns those with the new ones added. */
function keepFingerprints(rules: readonly BoundRule<Rule>[], recipe: PolicyRecipe): PolicyRecipe['fingerprints'] {
  const kept = { ...recipe.fingerprints };
  for (const bound of rules) {
    if (!bound.fingerprint) continue;
    const key = createHash('sha256')
      .update(JSON.stringify([bound.baseDir, bound.rule]))
      .digest('base64url');
    bound.fingerprint = kept[key] ??= bound.fingerprint;
  }
  return kept;
}

/** The policy with more rules and guards. A file that cannot be used is a `config` error. */
export function withRules(policy: Policy, inputs: readonly RuleInput[]): Policy {
  const files = new PinnedFiles(policy.recipe.files);
  let { rules, guards, warnings, maxAttempts } = policy;
  for (const input of inputs) {
    const isFile = 'path' in input;
    const document = isFile
      ? parseYaml(files.read(input.path), input.path, { prose: commonProseKeys })
      : { value: objectSource(input.inline, 'rules'), problems: [] };
    const parsed = parseRuleFile(valueOrThrow(document));
    const set = valueOrThrow(parsed);
    const source = isFile ? `rules:${basename(input.path)}` : 'rules';
    const baseDir = isFile ? dirname(input.path) : policy.recipe.root;
    rules = [
      ...rules,
      ...bindRules(
        set.rules.map((entry) => entry.rule),
        { source, baseDir, severity: 'blocking', files },
      ),
    ];
    guards = [...guards, ...guardsOf(set, source)];
    warnings = [...warnings, ...[...document.problems, ...parsed.problems].map(formatProblem)];
    maxAttempts = set.maxAttempts ?? maxAttempts;
  }
  const inSkills = policy.skills.validators.flatMap((skill) => skill.rules);
  const fingerprints = keepFingerprints([...rules, ...inSkills], policy.recipe);
  const recipe = { ...policy.recipe, rules: [...policy.recipe.rules, ...inputs], files: files.toJSON(), fingerprints };
  return { ...policy, rules, guards, warnings, maxAttempts, recipe };
}

export function buildPolicy(recipe: PolicyRecipe, env: Environment): Policy {
  const config = objectSource({ agent: { validation: recipe.validation } }, 'the saved agent.yml');
  const settings = valueOrThrow(parseConfig(config, env)).agent.validation;
  const files = new PinnedFiles(recipe.files);
  const bundled = findBundledSkills();
  const skills = loadSkills([...recipe.skills, ...bundled], files);
  // Bundled skills belong to the installed release, so they are not saved.
  for (const { path } of bundled) files.forget(path);

  const classes = new Map(Object.entries(recipe.classes).map(([alias, name]) => [alias.toLowerCase(), name]));
  const tools = Object.entries(settings.tools).map(([glob, mapping]) => ({
    glob,
    matches: globMatcher(glob),
    mapping,
  }));
  const rules = bindRules(settings.rules, { source: 'config', baseDir: recipe.root, severity: 'blocking', files });
  const own = skills.locations.filter((location) => location.origin !== 'bundled');
  const policy: Policy = {
    settings,
    maxAttempts: Math.max(1, settings.maxRetries),
    skills,
    rules,
    dbt: settings.dbt === undefined ? undefined : new DbtProject(resolvePath(settings.dbt, recipe.root, homedir())),
    guards: guardsOf(settings, 'config'),
    warnings: settings.skillValidatorsEnabled ? skills.warnings : [],
    recipe: { ...recipe, skills: own, rules: [], files: files.toJSON() },
    namesOf: (agent) => (agent === undefined ? [] : [agent, classes.get(agent.toLowerCase()) ?? []].flat()),
    toolMapping: (tool) =>
      (tools.find(({ glob }) => glob === tool) ?? tools.find(({ matches }) => matches(tool)))?.mapping,
  };
  return withRules(policy, recipe.rules);
}

export function writtenValidation(source: Source): unknown {
  return structuredClone(valueAt(source.value, ['agent', 'validation']));
}

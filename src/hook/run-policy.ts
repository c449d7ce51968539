import { isDeepStrictEqual } from 'node:util';
import { unmaskFiles } from '../project/masked-files.js';
import { buildPolicy, withRules, type Policy, type PolicyRecipe } from '../project/policy.js';
import type { ProjectInternals } from '../project/project.js';
import { ruleInputs, type RulesOption } from '../project/rule-inputs.js';
import { builtin, toCheck, type Check } from '../report/check.js';

interface RunPolicy {
  policy: Policy;
  /** Why a restored policy may not be the one that the run began with. */
  faults: Check[];
}

function restore(saved: PolicyRecipe, { policy, redactor, env }: ProjectInternals): RunPolicy {
  const { files, lost } = unmaskFiles(saved.files, policy.recipe.files, redactor);
  const recipe = { ...saved, files };
  const faults = lost.map((path) =>
    toCheck(builtin('rules_unchanged'), {
      status: 'error',
      message: `${path} changed after this run began. The saved copy cannot stand in, as what looks like a password is masked in it.`,
    }),
  );
  return { policy: isDeepStrictEqual(recipe, policy.recipe) ? policy : buildPolicy(recipe, env), faults };
}

/** What one run is held to: the project's policy or the saved one, and the run's own rules. */
export function policyFor(
  project: ProjectInternals,
  rules: RulesOption | undefined,
  saved: PolicyRecipe | undefined,
): RunPolicy {
  const { policy, faults } = saved ? restore(saved, project) : { policy: project.policy, faults: [] };
  const added = ruleInputs(rules, project).filter(
    (input) => !policy.recipe.rules.some((known) => isDeepStrictEqual(known, input)),
  );
  return { policy: added.length === 0 ? policy : withRules(policy, added), faults };
}

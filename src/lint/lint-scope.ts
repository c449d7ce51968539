import { errorsIn, problemAt, type KeyPath, type Problem } from '../files/problem.js';
import { scopeWarnings } from '../skills/scope-warnings.js';
import { targetFilterSchema } from '../skills/skill-schema.js';
import type { ValidatorSkill } from '../skills/skill.js';
import { NAME_KEYS, nameFault } from '../skills/unlikely-names.js';
import { entriesAt } from './entries.js';
import type { PlacedRule } from './lint-rules.js';
import { nearlyAgent, type Linting } from './names.js';

/** What would make a validator run for more, or for less, than its author meant. */
export function lintScope(linting: Linting, skill: ValidatorSkill, rules: readonly PlacedRule[]): Problem[] {
  const { source } = linting;
  const warn = (at: KeyPath, fault: string | undefined): Problem[] =>
    fault ? [problemAt(source, at, fault, 'warning')] : [];
  const isSound = errorsIn(skill.problems).length === 0;
  const filters = entriesAt(source.value, ['targets']).map(({ fields, at }, index) => ({
    at,
    filter: isSound ? skill.targets[index] : targetFilterSchema.safeParse(fields).data,
  }));
  return [
    ...skill.allowedAgents.flatMap((name, index) =>
      warn(['allowedAgents', index], nearlyAgent(linting, name) ?? nameFault('agent', name)),
    ),
    ...filters.flatMap(({ filter, at }) =>
      NAME_KEYS.flatMap((key) => warn([...at, key], filter?.[key] && nameFault(key, filter[key]))),
    ),
    ...scopeWarnings(skill, filters, rules),
  ];
}

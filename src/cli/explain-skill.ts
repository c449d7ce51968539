import type { Delivery } from '../connectors/delivery.js';
import { errorsIn } from '../files/problem.js';
import type { ProjectInternals } from '../project/project.js';
import { allowsAgent, matchesTarget, mismatch } from '../skills/match.js';
import type { ValidatorSkill } from '../skills/skill.js';
import { snakeCase } from '../support/casing.js';

export interface Explanation {
  runs: boolean;
  reason: string;
}

function filterMisses({ targets }: ValidatorSkill, delivery: Delivery): string {
  const misses = targets.flatMap((filter) => {
    const field = mismatch(filter, delivery);
    return field ? `${snakeCase(field)} ${filter[field]}` : [];
  });
  return `the table does not match ${[...new Set(misses)].join(', or ')}`;
}

/** Whether the skill would run for this agent and table, by the tests that a real run applies. */
export function explainSkill(
  skill: ValidatorSkill,
  { agent, delivery }: { agent: string | undefined; delivery: Delivery | undefined },
  { policy, services }: ProjectInternals,
): Explanation {
  const no = (reason: string): Explanation => ({ runs: false, reason });
  const agents = skill.allowedAgents.join(', ');
  if (!policy.settings.skillValidatorsEnabled) return no('validation.skill_validators_enabled is false');
  if (skill.severity === 'off') return no('its severity is off');
  const names = policy.namesOf(agent);
  if (!allowsAgent(skill, names)) {
    return no(
      `allowed_agents is ${agents}, and ${agent === undefined ? 'no --agent was given' : `the agent is ${names.join(' of class ')}`}`,
    );
  }
  if (errorsIn(skill.problems).length > 0) return no('it cannot be read, which is an error in every run');
  if (delivery && !matchesTarget(skill, delivery)) return no(filterMisses(skill, delivery));

  const reasons = [
    agents ? `allowed_agents has ${names.find((name) => allowsAgent(skill, [name]))}` : 'it is for every agent',
  ];
  reasons.push(
    skill.targets.length === 0
      ? 'for every target'
      : delivery
        ? 'the table matches its targets'
        : 'only when a target matches',
  );
  const why = reasons.join(', and ');
  if (skill.mode === 'rules' || services.hasModel) return { runs: true, reason: why };
  if (skill.origin !== 'bundled')
    return { runs: true, reason: `${why}; its model part is an error, as no model is configured` };
  return skill.rules.length > 0
    ? { runs: true, reason: `${why}; its model part is skipped, as no model is configured` }
    : no('no model is configured');
}

import { resolvePath, type Folders } from './find-config.js';
import type { RuleInput } from './policy.js';

/** A rule file (ours, a 2501 scenario or an AEGIS manifest) by path or parsed, or a list of paths and rules. */
export type RulesOption = string | object | readonly (string | object)[];

export function ruleInputs(option: RulesOption | undefined, { cwd, home }: Folders): RuleInput[] {
  const items: unknown[] = option === undefined ? [] : [option].flat();
  const paths = items.filter((item) => typeof item === 'string');
  const objects = items.filter((item) => typeof item !== 'string');
  const inputs: RuleInput[] = paths.map((path) => ({ path: resolvePath(path, cwd, home) }));
  if (objects.length > 0) inputs.push({ inline: structuredClone(Array.isArray(option) ? objects : option) });
  return inputs;
}

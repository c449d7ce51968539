import { existsSync } from 'node:fs';
import { join, sep } from 'node:path';
import type { SkillDirectory } from '../skills/find-skills.js';
import type { Config } from './config-schema.js';
import { resolvePath, type Folders } from './find-config.js';

const DEFAULT_DIRECTORIES = ['./.datus/skills', '~/.datus/skills'];

export function skillDirectories(
  config: Config,
  { root, cwd, home }: Folders & { root: string },
): { directories: SkillDirectory[]; warnings: string[] } {
  const resolveAll = (paths: string[]): string[] => paths.map((path) => resolvePath(path, root, home));
  const lists = [config.agent.skills?.directories, config.skills?.directories].filter((list) => list !== undefined);
  const defaults = resolveAll(DEFAULT_DIRECTORIES);
  const paths = lists.length > 0 ? resolveAll(lists.flat()) : defaults;
  const warnings = paths
    .filter((path) => !defaults.includes(path) && !existsSync(path))
    .map((path) => `The skill directory ${path} does not exist.`);
  const nearby = join(cwd, '.datus', 'skills');
  if (cwd !== root && cwd !== home && !paths.includes(nearby) && existsSync(nearby)) {
    warnings.push(`${nearby} is not searched, as the project is in ${root}. Add it to skills.directories to use it.`);
  }
  const isUsers = (path: string): boolean =>
    path === defaults[1] || (path.startsWith(home + sep) && !path.startsWith(root + sep));
  return { directories: paths.map((path) => ({ path, origin: isUsers(path) ? 'user' : 'project' })), warnings };
}

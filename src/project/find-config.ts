import { lstatSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';

export interface Folders {
  cwd: string;
  home: string;
}

export function resolvePath(path: string, base: string, home: string): string {
  return /^~($|[/\\])/.test(path) ? join(home, path.slice(1)) : resolve(base, path);
}

export function exists(path: string): boolean {
  try {
    // A dangling link counts: reading it gives an error, where passing over it would drop the project's checks.
    return Boolean(lstatSync(path));
  } catch {
    return false;
  }
}

/** The config file, if there is one, and the project folder that relative paths start from. */
export function findConfig(given: string | undefined, { cwd, home }: Folders): { file?: string; root: string } {
  const userConfig = join(home, '.datus', 'conf', 'agent.yml');
  const candidates = [cwd, join(cwd, 'conf')].flatMap((folder) => [
    join(folder, 'agent.yml'),
    join(folder, 'agent.yaml'),
  ]);
  const file = given === undefined ? [...candidates, userConfig].find(exists) : resolvePath(given, cwd, home);
  if (file === undefined) return { root: cwd };
  // The user's own file serves whichever project it is used in.
  if (file === userConfig) return { file, root: cwd };
  let root = dirname(file);
  for (const wrapper of ['conf', '.datus']) if (basename(root) === wrapper && root !== cwd) root = dirname(root);
  return { file, root };
}

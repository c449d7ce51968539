import { existsSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';

function below(root: string, path: string): string | undefined {
  return path.startsWith(`${root}/`) ? path.slice(root.length + 1) : undefined;
}

/** What follows `/workspace/` in a container path. */
export function belowWorkspace(path: string): string | undefined {
  return below('/workspace', path);
}

/** A file of the rule's author. `/agent` is the rule's folder, unless we run in the container that has the file. */
export function authorPath(path: string, baseDir: string): string {
  const inAgent = below('/agent', path);
  if (inAgent === undefined) return resolve(baseDir, path);
  const beside = join(baseDir, inAgent);
  return !existsSync(beside) && existsSync(path) ? path : beside;
}

/** The place in the workspace of a file that the agent must produce, if it is there. */
export function workspacePath(path: string): string | undefined {
  return belowWorkspace(path) ?? (isAbsolute(path) ? undefined : path);
}

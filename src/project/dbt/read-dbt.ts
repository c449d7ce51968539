import { existsSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { DbtSuite } from '../../rules/dbt/suite.js';
import { ValidationHookError } from '../../support/errors.js';
import { textOf } from './dbt-yaml.js';
import { readManifest } from './manifest.js';
import { packagesOf, PROJECT_FILE, scopeOf } from './packages.js';
import { declaresTests, readProjectFiles } from './project-files.js';

export interface DbtReading {
  suite: DbtSuite;
  from: 'manifest' | 'yaml';
  /** The manifest, or the project's folder. */
  path: string;
  /** The files that declare tests, each with its size and time of change. */
  stamps: Record<string, string>;
}

/** The project's folder, if there is one, and the manifest if `path` leads straight to it. */
export function locateDbt(path: string): { folder?: string; manifest?: string } {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new ValidationHookError('config', `The dbt project ${path} does not exist.`);
  const folder = stats.isDirectory() ? path : path.endsWith(PROJECT_FILE) ? dirname(path) : undefined;
  if (folder !== undefined && existsSync(join(folder, PROJECT_FILE))) return { folder };
  const manifest =
    folder === undefined ? path : ['target', '.'].map((at) => join(folder, at, 'manifest.json')).find(existsSync);
  if (manifest === undefined)
    throw new ValidationHookError(
      'config',
      `${path} is no dbt project: it has no ${PROJECT_FILE} and no manifest.json.`,
    );
  const above = dirname(dirname(manifest));
  return existsSync(join(above, PROJECT_FILE)) ? { folder: above, manifest } : { manifest };
}

function stampOf(path: string): string {
  const { size, mtimeMs, ctimeMs } = statSync(path);
  return `${size} ${mtimeMs} ${ctimeMs}`;
}

/**
 * The tests of a dbt project as they are now. `last` spares the reading if no file has changed, and shows a file that
 * was deleted since the manifest was made.
 */
export function readDbt(path: string, last?: DbtReading): DbtReading {
  const { folder, manifest: named } = locateDbt(path);
  const packages = folder === undefined ? [] : packagesOf(folder);
  const [root] = packages;
  const manifest = named ?? resolve(root.folder, textOf(root.settings['target-path']) ?? 'target', 'manifest.json');
  const declaring = packages.flatMap((own) => [
    join(own.folder, PROJECT_FILE),
    ...own.files.filter(declaresTests).map((file) => file.path),
  ]);
  const madeAt = statSync(manifest, { throwIfNoEntry: false })?.mtimeMs;
  const stamps = Object.fromEntries(
    [...declaring, ...(madeAt === undefined ? [] : [manifest])].map((file) => [file, stampOf(file)]),
  );
  const isSameManifest = last !== undefined && last.stamps[manifest] === stamps[manifest];
  const lostFile = isSameManifest && (last.from === 'yaml' || Object.keys(last.stamps).some((file) => !stamps[file]));
  const isCurrent = madeAt !== undefined && !lostFile && declaring.every((file) => statSync(file).mtimeMs <= madeAt);
  // Without a manifest, a model's SQL and the macros bear on the tests too.
  if (!isCurrent && root)
    for (const { path: file } of packages.flatMap(({ files }) => files)) stamps[file] ??= stampOf(file);
  if (last && JSON.stringify(last.stamps) === JSON.stringify(stamps)) return last;
  if (!isCurrent && root) return { suite: readProjectFiles(packages), from: 'yaml', path: root.folder, stamps };
  const suite = readManifest(manifest, (name) => (root ? scopeOf(packages, name) : {}));
  return { suite, from: 'manifest', path: manifest, stamps };
}

import { existsSync, readdirSync } from 'node:fs';
import { join, relative, resolve, sep } from 'node:path';
import { walker } from '../../files/walk.js';
import { ValidationHookError } from '../../support/errors.js';
import { isRecord, ownValue } from '../../support/objects.js';
import { recordOf, readDbtYaml, textOf } from './dbt-yaml.js';
import type { JinjaScope } from './jinja.js';

export const PROJECT_FILE = 'dbt_project.yml';

/** The kinds of folder that a project has, each with its older key and its default. */
const FOLDERS = {
  model: ['source-paths', 'models'],
  seed: ['data-paths', 'seeds'],
  snapshot: ['snapshot-paths', 'snapshots'],
  test: ['test-paths', 'tests'],
  macro: ['macro-paths', 'macros'],
} as const;

export interface DbtFile {
  path: string;
  /** From its package's folder, as dbt shows it. */
  shown: string;
  holds: keyof typeof FOLDERS;
  /** The folders between `models`, or its like, and the file. */
  folders: string[];
}

/** The root project, or a package that `dbt deps` installed. */
export interface DbtPackage {
  name: string;
  folder: string;
  settings: Record<string, unknown>;
  files: DbtFile[];
}

function filesOf(folder: string, settings: Record<string, unknown>): DbtFile[] {
  const walk = walker(new Map(), (path) => /\.(sql|py|csv)$/.test(path));
  return Object.entries(FOLDERS).flatMap(([holds, [olderKey, fallback]]) =>
    [settings[`${holds}-paths`] ?? settings[olderKey] ?? fallback].flat().flatMap((written) => {
      const base = resolve(folder, textOf(written) ?? fallback);
      return [...walk(base)].flatMap((found): DbtFile[] => {
        if (found.kind === 'unreadable') throw new ValidationHookError('config', `${found.path}: ${found.reason}`);
        const parts = relative(base, found.path).split(sep);
        if (found.kind !== 'file' || parts.some((part) => /^[.#~]/.test(part))) return [];
        const shown = relative(folder, found.path).replaceAll(sep, '/');
        return [{ path: found.path, shown, holds: holds as DbtFile['holds'], folders: parts.slice(0, -1) }];
      });
    }),
  );
}

function packageAt(folder: string): DbtPackage {
  const settings = readDbtYaml(join(folder, PROJECT_FILE));
  return { name: textOf(settings.name) ?? '', folder, settings, files: filesOf(folder, settings) };
}

/** The root project first. */
export function packagesOf(folder: string): [DbtPackage, ...DbtPackage[]] {
  const root = packageAt(folder);
  const home = resolve(folder, textOf(root.settings['packages-install-path']) ?? 'dbt_packages');
  const installed = existsSync(home) ? readdirSync(home).map((name) => join(home, name)) : [];
  return [root, ...installed.filter((path) => existsSync(join(path, PROJECT_FILE))).map(packageAt)];
}

/** Variables as one package sees them: the root project's values beat its own. */
export function scopeOf(packages: readonly DbtPackage[], name: string): JinjaScope {
  const owners = [packages[0], packages.find((found) => found.name === name)];
  const tables = owners.map((owner) => recordOf(owner?.settings.vars)).flatMap((vars) => [recordOf(vars[name]), vars]);
  return { variable: (key) => tables.map((table) => ownValue(table, key)).find((value) => value !== undefined) };
}

/** What a section of dbt_project.yml, such as `models`, sets for the resource at `path`. Deeper levels win. */
export function settingsAt(section: unknown, path: readonly string[]): Record<string, unknown> {
  const settings = new Map<string, unknown>();
  let level = recordOf(section);
  for (const step of [...path, '']) {
    for (const [key, value] of Object.entries(level)) {
      if (key.startsWith('+')) settings.set(key.slice(1).trim(), value);
      else if (!isRecord(value) || key === 'contract') settings.set(key, value);
    }
    level = recordOf(ownValue(level, step));
  }
  return Object.fromEntries(settings);
}

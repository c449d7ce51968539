import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { readText } from '../../files/read-text.js';
import { ValidationHookError } from '../../support/errors.js';
import type { BoundRule, RuleFile } from '../family.js';
import type { AnsibleRule } from './schema.js';

const INVENTORY_NAMES = ['inventory', 'hosts'].flatMap((stem) =>
  ['.ini', '.yml', '.yaml', ''].map((end) => stem + end),
);

export function inventoryOf({ inventory }: AnsibleRule, baseDir: string): string | undefined {
  if (inventory !== undefined) return resolve(baseDir, inventory);
  return INVENTORY_NAMES.map((name) => join(baseDir, name)).find((path) => existsSync(path));
}

function filesAt(path: string): string[] {
  if (!existsSync(path) || !statSync(path).isDirectory()) return [path];
  return readdirSync(path, { withFileTypes: true })
    .filter((entry) => entry.isFile() && !entry.name.startsWith('.'))
    .map((entry) => join(path, entry.name));
}

function filesNow(rule: AnsibleRule, baseDir: string): RuleFile[] {
  const inventory = inventoryOf(rule, baseDir);
  const config = join(baseDir, 'ansible.cfg');
  return [
    { field: 'ansiblePath', path: resolve(baseDir, rule.ansiblePath) },
    ...(inventory === undefined ? [] : filesAt(inventory)).map((path) => ({ field: 'inventory', path })),
    ...(existsSync(config) ? [{ field: 'ansiblePath', path: config }] : []),
  ];
}

// Pinned text cannot show that a file was added or removed, so the list itself is kept too.
const filesAtOpening = new WeakMap<AnsibleRule, RuleFile[]>();

/** The files that decide what is checked, and on which hosts. */
export function playbookFiles(rule: AnsibleRule, baseDir: string): RuleFile[] {
  const files = filesNow(rule, baseDir);
  filesAtOpening.set(rule, files);
  return files;
}

/** Ansible reads from disk, so the pinned text can only be compared with what is there now. */
export function assertUnchanged({ rule, baseDir, readFile }: BoundRule<AnsibleRule>): void {
  const now = filesNow(rule, baseDir).map(({ path }) => path);
  const before = filesAtOpening.get(rule)?.map(({ path }) => path) ?? now;
  const changed = [...new Set([...before, ...now])].find(
    (path) => before.includes(path) !== now.includes(path) || readText(path) !== readFile(path),
  );
  if (changed === undefined) return;
  throw new ValidationHookError(
    'refused',
    `${changed} has changed since the project opened, so the playbook was not run.`,
  );
}

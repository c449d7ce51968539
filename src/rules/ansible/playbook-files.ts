import { createHash } from 'node:crypto';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { readText } from '../../files/read-text.js';
import { ValidationHookError } from '../../support/errors.js';
import type { BoundRule, Fingerprint, RuleFile } from '../family.js';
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

/** The files that decide what is checked, and on which hosts. */
export function playbookFiles(rule: AnsibleRule, baseDir: string): RuleFile[] {
  const inventory = inventoryOf(rule, baseDir);
  const config = join(baseDir, 'ansible.cfg');
  return [
    { field: 'ansiblePath', path: resolve(baseDir, rule.ansiblePath) },
    ...(inventory === undefined ? [] : filesAt(inventory)).map((path) => ({ field: 'inventory', path })),
    ...(existsSync(config) ? [{ field: 'ansiblePath', path: config }] : []),
  ];
}

const UNREADABLE = '';

function hashOf(path: string): string {
  try {
    return createHash('sha256').update(readText(path)).digest('base64url');
  } catch {
    return UNREADABLE;
  }
}

export function fingerprintOf(rule: AnsibleRule, baseDir: string): Fingerprint {
  return Object.fromEntries(playbookFiles(rule, baseDir).map(({ path }) => [path, hashOf(path)]));
}

/** Ansible reads from disk, so all that can be done is to refuse files that were edited, added or removed. */
export function assertUnchanged({ rule, baseDir, fingerprint: before }: BoundRule<AnsibleRule>): void {
  const now = fingerprintOf(rule, baseDir);
  for (const path of Object.keys({ ...before, ...now })) {
    if (before?.[path] !== now[path]) {
      const message = `${path} has changed since the project opened, so the playbook was not run.`;
      throw new ValidationHookError('refused', message);
    }
    // Reading it again throws the reason.
    if (now[path] === UNREADABLE) readText(path);
  }
}

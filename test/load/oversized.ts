import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openProject, ValidationHook } from '../../src/index.js';
import { LIMITS } from '../../src/support/limits.js';
import { writeFiles } from '../support/write-files.js';

const skillWith = (frontMatter, body = '') => ({
  '.datus/skills/big/SKILL.md': `---\nkind: validator\nseverity: blocking\nmode: rules\nrules: [{ type: regex, pattern: done }]\n${frontMatter}\n---\n${body}`,
});
const laughs = (levels) =>
  Array.from({ length: levels }, (_, n) => `l${n}: &l${n} [${Array(9).fill(n === 0 ? 'ha' : `*l${n - 1}`)}]`).join(
    '\n',
  );
const NEVER_RM = [{ type: 'pattern_match', where: 'executed_commands', pattern: 'rm -rf', negate: true }];
const biPlatforms = { bi: { getDataset: async (id) => ({ id }) } };

/** For each limit, an input near it, or with `over` past it. */
export const OVERSIZED = {
  'file size': (over) => ({ files: skillWith('', 'x'.repeat(LIMITS.fileBytes + (over ? 1 : -200))) }),
  'YAML aliases': (over) => ({ files: skillWith(laughs(over ? 30 : 3)) }),
  'YAML nesting': (over) => {
    const depth = over ? 100_000 : LIMITS.nesting - 2;
    return { files: skillWith(`deep: ${'['.repeat(depth)}${']'.repeat(depth)}`) };
  },
  'a tool result': (over) => ({
    event: { tool: 'read', result: JSON.stringify({ rows: 'x'.repeat(LIMITS.toolResultChars + (over ? 1 : -200)) }) },
  }),
  'recorded commands': (over) => ({
    rules: NEVER_RM,
    event: { tool: 'shell', input: 'x'.repeat(LIMITS.runRecordChars + (over ? 1 : -200)) },
  }),
  targets(over) {
    const dataset = (_, id) => ({ type: 'dataset', platform: 'bi', dataset_id: id });
    const deliverable_targets = Array.from({ length: LIMITS.targets + Number(over) }, dataset);
    return { event: { tool: 'make', result: { deliverable_targets } } };
  },
};

export async function validateInput({ files = {}, rules, event }) {
  const cwd = mkdtempSync(join(tmpdir(), 'validation-hook-limit-'));
  writeFiles(cwd, files);
  const project = await openProject({ cwd, home: cwd, rules, biPlatforms });
  try {
    const hook = new ValidationHook({ project });
    if (event) hook.onToolEnd(event);
    return await hook.onEnd({ output: 'done' });
  } finally {
    await project.close();
    rmSync(cwd, { recursive: true });
  }
}

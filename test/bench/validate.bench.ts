import { mkdtempSync, rmSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { parse } from 'yaml';
import { lintFiles } from '../../dist/lint/lint-files.js';
import { timeSideBySide } from './measure.js';

const FILES = 1000;

const evalCase = (id) => `  - id: case-${id}
    outcome: Finds the off-by-one error and explains it
    input_messages:
      - role: system
        content: You review code.
      - role: user
        content:
          - type: text
            value: Why is the last item missing?
          - type: file
            value: ../prompts/review.md
    expected_messages:
      - role: assistant
        content: The loop stops one step early.
`;

const frontMatter = (id) => `name: checks-${id}
description: Checks the mart ${id}.
kind: validator
severity: blocking
mode: rules
allowed_agents: [gen_job]
targets:
  - { type: table, schema: marts, table_pattern: mart_${id}_* }
rules:
  - { type: not_null, columns: [id, amount] }
  - { type: unique, column: id }
  - { type: range, column: amount, min: 0 }
  - { type: expression, sql: amount = price * quantity }
`;

const SETS = {
  'eval files': (id) => {
    const yaml = `$schema: agentv-eval-v2\nevalcases:\n${[1, 2, 3].map(evalCase).join('')}`;
    return { path: `evals/${id}.yaml`, yaml, text: yaml };
  },
  skills: (id) => ({
    path: `.datus/skills/${id}/SKILL.md`,
    yaml: frontMatter(id),
    text: `---\n${frontMatter(id)}---\n`,
  }),
};

export default async function* () {
  for (const [name, make] of Object.entries(SETS)) {
    const cwd = mkdtempSync(join(tmpdir(), 'validation-hook-'));
    try {
      const files = Array.from({ length: FILES }, (_, id) => make(id));
      for (const { path, text } of [...files, { path: 'prompts/review.md', text: 'Be brief.' }]) {
        await mkdir(dirname(join(cwd, path)), { recursive: true });
        await writeFile(join(cwd, path), text);
      }
      const { ours, baseline } = await timeSideBySide({
        async ours() {
          const result = await lintFiles(['.'], { cwd, home: join(cwd, 'home'), env: {}, strict: true });
          if (!result.passed || result.files.length !== FILES) throw new Error('Not every file was validated.');
        },
        // The text is already in memory, so finding and reading the files count against us.
        baseline: () => files.forEach(({ yaml }) => parse(yaml)),
      });
      yield { name: `validate 1,000 ${name}, against only parsing their YAML`, ours, baseline, atMost: 2.5 };
    } finally {
      rmSync(cwd, { recursive: true, force: true });
    }
  }
}

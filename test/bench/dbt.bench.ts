import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { manifestOf, modelNode, testNode } from '../support/dbt-project.js';
import { CLI } from '../support/locations.js';
import { timeSideBySide } from './measure.js';

/** About 100 MB, shaped as real ones are: most of it is SQL and descriptions. */
function largeManifest() {
  const sql = 'select "a", b from {{ ref("x") }} where c = \'d\'\n'.repeat(130);
  const columns = Object.fromEntries(
    Array.from({ length: 40 }, (_, at) => [
      `c${at}`,
      { name: `c${at}`, description: 'What it holds. '.repeat(8), meta: {}, tags: [] },
    ]),
  );
  return manifestOf(
    Array.from({ length: 3200 }, (_, index) => [
      modelNode(`m${index}`, { raw_code: sql, compiled_code: sql, columns }),
      ...Array.from({ length: 8 }, (_, at) =>
        testNode(`t${index}_${at}`, `m${index}`, 'not_null', { column_name: `c${at}`, compiled: sql.slice(0, 500) }),
      ),
    ]).flat(),
  );
}

export default async function* bench() {
  const cwd = mkdtempSync(join(tmpdir(), 'validation-hook-bench-'));
  try {
    const manifest = largeManifest();
    writeFileSync(join(cwd, 'manifest.json'), manifest);
    const node = (...args) =>
      execFileSync(process.execPath, ['--max-old-space-size=512', ...args], {
        cwd,
        env: { HOME: cwd },
        encoding: 'utf8',
      });
    const { ours, baseline } = await timeSideBySide(
      {
        ours() {
          const output = node(CLI, 'validate', '--dbt', 'manifest.json');
          if (!output.includes('25,600 of 25,600')) throw new Error(output);
        },
        baseline: () => node('-e', "JSON.parse(require('fs').readFileSync('manifest.json', 'utf8'))"),
      },
      { rounds: 3 },
    );
    const name = `validate --dbt on a manifest of ${Math.round(manifest.length / 1e6)} MB, on a 512 MB heap, against JSON.parse alone`;
    yield { name, ours, baseline, atMost: 3 };
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

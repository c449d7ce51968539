import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const SCRIPT = fileURLToPath(new URL('session-sizes.js', import.meta.url));
const CONFIG = { agent: { validation: { tools: { run_sql: { sql: 'sql' } } } } };

export default async function* bench() {
  const cwd = mkdtempSync(join(tmpdir(), 'validation-hook-bench-'));
  writeFileSync(join(cwd, 'agent.yml'), JSON.stringify(CONFIG));
  async function collect(kind, size, expected) {
    const args = ['--max-old-space-size=512', SCRIPT, JSON.stringify({ kind, size, cwd })];
    const result = JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);
    assert.deepEqual(result, { ...result, ...expected });
    return result;
  }
  try {
    for (const [kind, what] of [
      ['values', 'one INSERT'],
      ['inserts', 'one-row INSERTs'],
    ]) {
      const [small, large] = [
        await collect(kind, 3, { targets: 1 }),
        await collect(kind, 30, { targets: 1, refused: false }),
      ];
      yield {
        name: `CPU for 30 MiB of ${what} on a 512 MB heap, against 3 MiB`,
        ours: large.ms,
        baseline: small.ms,
        atMost: 12,
      };
      yield { name: `Peak memory for the same`, ours: large.peakMib, baseline: small.peakMib, unit: 'MiB', atMost: 3 };
    }
    const [few, many] = [
      await collect('schemas', 5000, { targets: 5000 }),
      await collect('schemas', 50_000, { targets: 50_000 }),
    ];
    yield {
      name: 'CPU for one table name in 50,000 schemas, against 5,000',
      ours: many.ms,
      baseline: few.ms,
      atMost: 12,
    };
    for (const [kind, size, what] of [
      ['values', 200, '200 MiB of SQL'],
      ['targets', 1_500_000, '1,500,000 targets'],
    ]) {
      const { ms } = await collect(kind, size, { refused: true });
      yield { name: `CPU to refuse ${what} on a 512 MB heap, against 2 s`, ours: ms, baseline: 2000, atMost: 1 };
    }
    const [full, past] = [
      await collect('calls', 50_000, { refused: false }),
      await collect('calls', 500_000, { refused: true }),
    ];
    yield {
      name: 'CPU for 500,000 calls with a target each, against the limit of 50,000',
      ours: past.ms,
      baseline: full.ms,
      atMost: 4,
    };
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const SCRIPT = fileURLToPath(new URL('../load/at-limit.js', import.meta.url));

function onSmallHeap(name, share) {
  const cwd = mkdtempSync(join(tmpdir(), 'validation-hook-bench-'));
  try {
    const options = { cwd, env: { HOME: cwd }, encoding: 'utf8', timeout: 120_000 };
    return JSON.parse(execFileSync(process.execPath, ['--max-old-space-size=512', SCRIPT, name, share], options));
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

/** Runs each case on a 512 MB heap at a quarter of its limit, at the limit, and far past it. */
export function* limitRows(kind, cases) {
  const results = [];
  for (const name of Object.keys(cases)) {
    const [quarter, whole, past] = ['0.25', '1', 'past'].map((share) => onSmallHeap(name, share));
    for (const { outcome, said } of [quarter, whole]) assert.equal(outcome, 'passed', `${name}: ${said}`);
    assert.match(past.said, /limit|longer than|too long|more than/, name);
    results.push({ name, quarter, whole, past });
    yield { name: `${name}, against a quarter of that`, ours: whole.ms, baseline: quarter.ms, atMost: 5 };
  }
  const worst = (measure) => results.reduce((a, b) => (measure(b) > measure(a) ? b : a));
  const largest = worst(({ whole, quarter }) => whole.peakMib / quarter.peakMib);
  yield {
    name: `Peak memory at a limit on ${kind}, against a quarter (worst: ${largest.name})`,
    ours: largest.whole.peakMib,
    baseline: largest.quarter.peakMib,
    unit: 'MiB',
    atMost: 4,
  };
  const slowest = worst(({ past }) => past.ms);
  const name = `Refusal far past a limit on ${kind}, against two seconds (worst: ${slowest.name})`;
  yield { name, ours: slowest.past.ms, baseline: 2000, atMost: 1 };
}

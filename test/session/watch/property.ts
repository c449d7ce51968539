import fc from 'fast-check';
import { expect } from 'vitest';
import { create, runScript, scripts } from './random-scripts.js';
import { watched } from './watched.js';

async function contentsOf({ database, schema }) {
  const wait = { timeoutMs: 50_000 };
  const contents = new Map();
  for (const { table } of await database.listTables(schema, wait)) {
    const { columns, rows } = await database.read(`SELECT * FROM ${table}`, { maxRows: 10_000, ...wait });
    contents.set(table, {
      count: rows.length,
      text: JSON.stringify([columns, rows.map((row) => JSON.stringify(row)).sort()]),
    });
  }
  return contents;
}

/** Random scripts, against a comparison of every row. Each run starts from what the last one left. */
export async function agreesWithFullComparison(engine, numRuns) {
  const { db, after } = await watched(engine, ['a', 'b', 'c'].map(create).join(';'));
  let changesSeen = 0;
  const property = fc.asyncProperty(scripts, async (script) => {
    const before = await contentsOf(db);
    let touched;
    const report = await after(async () => void (touched = await runScript(db, script)));
    const now = await contentsOf(db);
    const formerName = ({ renamedFrom }) => renamedFrom?.split('.').at(-1) ?? [];
    const named = report.changes.flatMap((change) => [change.target.table, formerName(change)].flat());
    const differing = [...before.keys(), ...now.keys()].filter(
      (name) => before.get(name)?.text !== now.get(name)?.text,
    );

    expect(differing.filter((name) => !named.includes(name))).toEqual([]);
    expect(named.filter((name) => !touched.has(name))).toEqual([]);
    for (const { target, change, rowsBefore, rowsAfter } of report.changes) {
      expect(change === 'dropped').toBe(!now.has(target.table));
      expect(rowsAfter).toBe(now.get(target.table)?.count);
      if (before.has(target.table)) expect(rowsBefore).toBe(before.get(target.table).count);
    }
    const live = report.changes.filter(({ change }) => change !== 'dropped');
    expect(report.targets.map(({ table }) => table).sort()).toEqual(live.map(({ target }) => target.table).sort());
    expect([report.status, report.checks.filter(({ status }) => status === 'error')]).toEqual(['passed', []]);
    changesSeen += report.changes.length;
  });
  await fc.assert(property, { seed: 13, numRuns, endOnFailure: true });
  expect(changesSeen).toBeGreaterThan(numRuns / 4);
}

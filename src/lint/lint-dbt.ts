import { readDbt } from '../project/dbt/read-dbt.js';
import { groupBy } from '../support/objects.js';

/** How many of a dbt project's tests can be run, as far as its files tell. */
export interface DbtCoverage {
  path: string;
  from: 'manifest' | 'yaml';
  tests: number;
  covered: number;
  /** By kind, the most common first, each with the reason for its first test. */
  uncovered: { kind: string; tests: number; reason: string; example: string }[];
}

export function dbtCoverage(project: string): DbtCoverage {
  const { suite, from, path } = readDbt(project);
  const tables = new Set(suite.relations.flatMap(({ id, ephemeral }) => (ephemeral ? [] : id)));
  const rest = suite.tests.filter(({ check, on }) => !check || !on.some((id) => tables.has(id)));
  const uncovered = [...groupBy(rest, ({ kind }) => kind)].map(([kind, tests]) => {
    const { name, file, reason = 'its model has no table' } = tests[0]!;
    return { kind, tests: tests.length, reason, example: `${name} (${file})` };
  });
  uncovered.sort((a, b) => b.tests - a.tests);
  return { path, from, tests: suite.tests.length, covered: suite.tests.length - rest.length, uncovered };
}

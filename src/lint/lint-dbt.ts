import type { Problem } from '../files/problem.js';
import { readDbt } from '../project/dbt/read-dbt.js';
import { messageOf } from '../support/errors.js';
import { groupBy } from '../support/objects.js';

/** How many of a dbt project's tests can be run, as far as its files tell. */
export interface DbtCoverage {
  from: 'manifest' | 'yaml';
  tests: number;
  covered: number;
  /** By kind, the most common first, each with the reason for its first test. */
  uncovered: { kind: string; tests: number; reason: string; example: string }[];
}

function coverageOf(project: string): DbtCoverage {
  const { suite, from } = readDbt(project);
  const tables = new Set(suite.relations.flatMap(({ id, ephemeral }) => (ephemeral ? [] : id)));
  const rest = suite.tests.filter(({ check, on }) => !check || !on.some((id) => tables.has(id)));
  const uncovered = [...groupBy(rest, ({ kind }) => kind)].map(([kind, tests]) => {
    const { name, file, reason = 'its model has no table' } = tests[0]!;
    return { kind, tests: tests.length, reason, example: `${name} (${file})` };
  });
  uncovered.sort((a, b) => b.tests - a.tests);
  return { from, tests: suite.tests.length, covered: suite.tests.length - rest.length, uncovered };
}

export function lintDbt(project: string): { problems: Problem[]; coverage?: DbtCoverage } {
  try {
    const coverage = coverageOf(project);
    const none: Problem = { level: 'warning', file: project, message: 'It has no dbt tests.' };
    return { problems: coverage.tests === 0 ? [none] : [], coverage };
  } catch (error) {
    return { problems: [{ level: 'error', file: project, message: messageOf(error) }] };
  }
}

import type { Problem } from '../files/problem.js';
import { wordOf, type Entry } from './entries.js';

export interface LintProblem extends Problem {
  /** The eval case or target that the problem is in, such as `case "greeting"`. */
  subject?: string;
}

/** Names the entry of a top-level list that each problem is in, by its `key`. */
export function withSubjects(problems: Problem[], entries: readonly Entry[], noun: string, key: string): LintProblem[] {
  const names = new Map(entries.map(({ fields, at }) => [`${at[0]}[${at[1]}]`, wordOf(fields[key])]));
  return problems.map((problem) => {
    const name = names.get(problem.path?.split('.', 1)[0] ?? '');
    return name ? { ...problem, subject: `${noun} "${name}"` } : problem;
  });
}

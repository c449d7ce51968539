import { z } from 'zod';
import { blankKeys } from '../../files/blank-keys.js';
import { checkSchema, valueAt } from '../../files/check-schema.js';
import { problemAt, type KeyPath, type Problem, type Source } from '../../files/problem.js';
import { snakeCase } from '../../support/casing.js';
import { isRecord } from '../../support/objects.js';
import { listOf, text } from '../../support/schema.js';
import { closest } from '../../support/suggest.js';
import { ruleSchema, type Rule } from '../rule.js';

/** What a rule file asks of a run. */
export interface RuleSet {
  rules: { rule: Rule; at: KeyPath }[];
  allowedAgents?: string[];
  allowedHosts?: string[];
  maxAttempts?: number;
}

export const GUARD_KEYS = ['allowedAgents', 'allowedHosts'] as const;

/** The one of `known` (camelCase) that a key is, or is close to, in either casing. */
export function meantKey(key: string, known: readonly string[]): string | undefined {
  const spellings = known.flatMap((name) => [name, snakeCase(name)]);
  const match = closest(key, spellings);
  return match === undefined ? undefined : known[Math.floor(spellings.indexOf(match) / 2)];
}

/** Gathers a file's rules and every problem with it. */
export class RuleSetReader {
  readonly set: RuleSet = { rules: [] };
  readonly problems: Problem[] = [];

  constructor(private readonly source: Source) {}

  valueAt(at: KeyPath): unknown {
    return valueAt(this.source.value, at) ?? undefined;
  }

  report(at: KeyPath, message: string, level?: Problem['level']): void {
    this.problems.push(problemAt(this.source, at, message, level));
  }

  /** The value at `at`, if it is there and valid. */
  read<T>(schema: z.ZodType<T>, at: KeyPath): T | undefined {
    const { value, problems } = checkSchema(schema.nullish(), this.source, at);
    this.problems.push(...problems);
    return value ?? undefined;
  }

  /** Each rule is checked alone, so that one bad rule does not hide the others. */
  readRules(at: KeyPath, adapt: (rule: Rule | undefined, at: KeyPath) => Rule | undefined = (rule) => rule): void {
    for (const index of this.read(z.array(z.unknown()), at)?.keys() ?? []) {
      const ruleAt = [...at, index];
      const { value, problems } = checkSchema(ruleSchema, this.source, ruleAt);
      this.problems.push(...problems, ...blankKeys(this.source, ruleAt));
      const rule = adapt(value, ruleAt);
      if (rule) this.set.rules.push({ rule, at: ruleAt });
    }
  }

  readGuards(at: KeyPath): void {
    for (const key of GUARD_KEYS) {
      const allowed = this.read(listOf(text), [...at, key]);
      if (allowed?.length === 0) this.report([...at, key], 'An empty list sets no guard.', 'warning');
      else if (allowed) this.set[key] = allowed;
    }
  }

  /** Keys beyond `known` are errors. Where they may be another tool's, only those that look misspelt are. */
  checkKeys(at: KeyPath, known: readonly string[], others: 'refuse' | 'ignore'): void {
    const value = this.valueAt(at);
    for (const key of isRecord(value) ? Object.keys(value) : []) {
      if (known.some((name) => key === name || key === snakeCase(name))) continue;
      const meant = meantKey(key, known);
      if (meant === undefined && others === 'ignore') continue;
      const spelt = (name: string): string => (/[A-Z]/.test(key) ? name : snakeCase(name));
      const hint =
        meant === undefined ? `Known keys: ${known.map(spelt).join(', ')}.` : `Did you mean "${spelt(meant)}"?`;
      this.report([...at, key], `Unknown key "${key}". ${hint}`);
    }
  }
}

import { z } from 'zod';
import { snakeCase } from '../support/casing.js';
import { isRecord, ownValue } from '../support/objects.js';
import { closest, didYouMean } from '../support/suggest.js';
import { clip } from '../support/text.js';
import { ourWordFor } from './other-words.js';
import { problemAt, type KeyPath, type Parsed, type Problem, type Source } from './problem.js';

type Issue = z.core.$ZodIssue;

function child(value: unknown, key: string | number): unknown {
  if (typeof key === 'number') return Array.isArray(value) ? value[key] : key === 0 ? value : undefined;
  if (!isRecord(value)) return undefined;
  const snake = snakeCase(key);
  return Object.hasOwn(value, snake) ? (value[snake] ?? ownValue(value, key) ?? undefined) : ownValue(value, key);
}

/** Keys may be camelCase where the value has snake_case, and a single item may stand in place of a list. */
export function valueAt(root: unknown, path: KeyPath): unknown {
  return path.reduce(child, root);
}

const TYPE_WORDS: Record<string, string> = { int: 'a whole number', record: 'object', nonoptional: 'a value' };
const MISSING = 'This required key is missing.';

function kindOf(value: unknown): string {
  if (value === null) return 'nothing';
  return Array.isArray(value) ? 'array' : typeof value;
}

function choiceMessage(given: unknown, choices: readonly unknown[]): string {
  const words = choices.filter((choice) => choice !== undefined).map(String);
  const expected = `Expected ${words.length > 1 ? 'one of: ' : ''}${words.join(', ')}.`;
  if (given === undefined) return `${MISSING} ${expected}`;
  if (typeof given !== 'string') return `${expected} Found ${kindOf(given)}.`;
  return `"${clip(given, 60)}" is not valid.${ourWordFor(given, words) || didYouMean(given, words)} ${expected}`;
}

// A finished issue no longer names its schema, so the keys that it allows are noted while parsing.
const allowedKeys = new WeakMap<object, string[]>();

/** Values are never quoted, apart from mistaken keywords, as they may be secrets. */
const describeIssue: z.core.$ZodErrorMap = (issue) => {
  if (issue.code === 'unrecognized_keys' && issue.inst instanceof z.ZodObject) {
    allowedKeys.set(issue.keys, Object.keys(issue.inst.shape).map(snakeCase));
  }
  if (issue.code === 'invalid_type') {
    if (issue.input === undefined) return MISSING;
    return `Expected ${TYPE_WORDS[issue.expected] ?? issue.expected}, found ${kindOf(issue.input)}.`;
  }
  if (issue.code === 'invalid_value') return choiceMessage(issue.input, issue.values);
  if (issue.code === 'invalid_union' && issue.inst instanceof z.ZodDiscriminatedUnion) {
    const key = issue.inst.def.discriminator;
    return choiceMessage(isRecord(issue.input) ? issue.input[key] : undefined, [
      ...(issue.inst._zod.propValues[key] ?? []),
    ]);
  }
  return undefined;
};

/** Where other tools' keys are allowed, a misspelt key shows only as a missing one. */
function misspelling(source: Source, path: KeyPath): string {
  const parent = valueAt(source.value, path.slice(0, -1));
  const key = snakeCase(String(path.at(-1)));
  const written = isRecord(parent) ? closest(key, Object.keys(parent)) : undefined;
  return written === undefined || snakeCase(written) === key ? '' : ` Found "${written}". Did you mean "${key}"?`;
}

function problemsOf(issue: Issue, source: Source, at: KeyPath): Problem[] {
  const path = [...at, ...(issue.path as KeyPath)];
  if (issue.code === 'unrecognized_keys') {
    const allowed = allowedKeys.get(issue.keys) ?? [];
    return issue.keys.map((key) => {
      const hint =
        ourWordFor(key, allowed) ||
        didYouMean(snakeCase(key).replace(/^_/, ''), allowed) ||
        ` Known keys: ${allowed.join(', ')}.`;
      return problemAt(source, [...path, key], `Unknown key "${key}".${hint}`);
    });
  }
  if (issue.code === 'invalid_union' && issue.errors.length > 0) {
    const isWrongType = (branch: Issue[]): boolean =>
      branch.some((inner) => inner.code === 'invalid_type' && inner.path.length === 0);
    const meant = issue.errors.find((branch) => !isWrongType(branch));
    if (meant) return meant.flatMap((inner) => problemsOf(inner, source, path));
    if (issue.message === 'Invalid input') {
      const types = new Set(
        issue.errors.flat().flatMap((inner) => (inner.code === 'invalid_type' ? [inner.expected] : [])),
      );
      const given = valueAt(source.value, path);
      const message = given === undefined ? MISSING : `Expected ${[...types].join(' or ')}, found ${kindOf(given)}.`;
      return [problemAt(source, path, message)];
    }
  }
  return [problemAt(source, path, issue.message + (issue.message === MISSING ? misspelling(source, path) : ''))];
}

/** Checks the part of `source` at `at` (or `value`, which stands in for it), and places every fault in the file. */
export function checkSchema<T>(
  schema: z.ZodType<T>,
  source: Source,
  at: KeyPath = [],
  value: unknown = valueAt(source.value, at),
): Parsed<T> {
  const result = schema.safeParse(value, { error: describeIssue });
  if (result.success) return { value: result.data, problems: [] };
  return { problems: result.error.issues.flatMap((issue) => problemsOf(issue, source, at)) };
}

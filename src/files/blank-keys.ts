import { isRecord } from '../support/objects.js';
import { valueAt } from './check-schema.js';
import { problemAt, type KeyPath, type Problem, type Source } from './problem.js';

/** A key with no value counts as absent, which widens a skill or weakens a rule. */
export function blankKeys(source: Source, at: KeyPath, keys?: string[]): Problem[] {
  const fields = valueAt(source.value, at);
  if (!isRecord(fields)) return [];
  return (keys ?? Object.keys(fields))
    .filter((key) => fields[key] === null)
    .map((key) => problemAt(source, [...at, key], 'This key has no value, so it limits nothing.', 'warning'));
}

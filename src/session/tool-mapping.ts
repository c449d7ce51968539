import type { ToolMapping } from '../project/config-schema.js';
import { ValidationHookError } from '../support/errors.js';
import { LIMITS } from '../support/limits.js';
import { isRecord, ownValue } from '../support/objects.js';

/** The words of a tool's name, whatever its casing. */
export function wordsOf(name: string): string[] {
  return name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^a-z]+/);
}

/** The texts of an input, each with the dotted path that a mapping would name it by. */
export function textFields(input: unknown, levels = 3): [path: string, text: string][] {
  return Object.entries(isRecord(input) ? input : {}).flatMap(([key, value]): [string, string][] => {
    if (!isRecord(value)) return [value].flat().flatMap((text) => (typeof text === 'string' ? [[key, text]] : []));
    return levels > 1 ? textFields(value, levels - 1).map(([path, text]) => [`${key}.${path}`, text]) : [];
  });
}

/** The text, or list of texts, in the field that a mapping names. An input that is text is that field. */
export function mappedTexts(
  input: unknown,
  mapping: ToolMapping,
  part: 'sql' | 'table' | 'drops',
): string[] | undefined {
  const path = mapping[part];
  if (path === undefined) return undefined;
  const inside = (value: unknown, key: string): unknown => (isRecord(value) ? ownValue(value, key) : undefined);
  const given = typeof input === 'string' ? input : (inside(input, path) ?? path.split('.').reduce(inside, input));
  if (given == null) return undefined;
  const texts = [given].flat();
  if (texts.every((text) => typeof text === 'string')) return texts;
  const expected = part === 'sql' ? 'SQL' : "a table's name";
  throw new ValidationHookError(
    'config',
    `validation.tools expects ${expected} in its input field "${path}", which is not text.`,
  );
}

export function asScript(statements: readonly string[]): string {
  if (statements.reduce((sum, sql) => sum + sql.length, 0) <= LIMITS.toolResultChars) return statements.join('\n;\n');
  throw new ValidationHookError('limit', `Its SQL is longer than the limit of ${LIMITS.toolResultChars} characters.`);
}

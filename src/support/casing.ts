export function snakeCase(key: string): string {
  return key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}

const snakeSpellings = new Map<string, string>();

/** Reads a camelCase field in either spelling; snake_case wins, and null counts as absent. */
export function eitherKey(record: Record<string, unknown>, camelKey: string): unknown {
  if (!snakeSpellings.has(camelKey)) snakeSpellings.set(camelKey, snakeCase(camelKey));
  return record[snakeSpellings.get(camelKey)!] ?? record[camelKey] ?? undefined;
}

/** Re-cases the top level only, as deeper keys may be users' data. */
export function snakeKeys(value: object): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(value)
      .filter(([, field]) => field !== undefined)
      .map(([key, field]) => [snakeCase(key), field as unknown]),
  );
}

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function withoutUndefined<T extends object>(value: T): T {
  if (!Object.values(value).includes(undefined)) return { ...value };
  return Object.fromEntries(Object.entries(value).filter(([, field]) => field !== undefined)) as T;
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** A table look-up by a user's word, which may be `constructor` or `__proto__`. */
export function ownValue<T>(table: Readonly<Record<string, T>>, key: string): T | undefined {
  return Object.hasOwn(table, key) ? table[key] : undefined;
}

/** `JSON.stringify` that survives BigInt and cycles. */
export function stringify(value: unknown, indent?: number): string {
  const ancestors: unknown[] = [];
  function replace(this: unknown, _key: string, field: unknown): unknown {
    if (typeof field === 'bigint') return field.toString();
    if (typeof field !== 'object' || field === null) return field;
    while (ancestors.length > 0 && ancestors.at(-1) !== this) ancestors.pop();
    if (ancestors.includes(field)) return '[circular]';
    ancestors.push(field);
    return field;
  }
  return JSON.stringify(value, replace, indent) ?? 'null';
}

/** A copy of JSON data with every string value changed, and with `keys` the keys too. */
export function mapText<T>(value: T, change: (text: string) => string, options: { keys?: boolean } = {}): T {
  if (typeof value === 'string') return change(value) as T;
  if (Array.isArray(value)) return value.map((item: unknown) => mapText(item, change, options)) as T;
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, field]) => [options.keys ? change(key) : key, mapText(field, change, options)]),
  ) as T;
}

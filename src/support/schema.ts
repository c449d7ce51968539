import { z } from 'zod';
import { readBoolean } from './boolean.js';
import { snakeCase } from './casing.js';
import { isRecord } from './objects.js';

function keysOf(schema: z.ZodType): string[] {
  if (schema instanceof z.ZodObject) return Object.keys(schema.shape);
  if (schema instanceof z.ZodUnion) return schema.options.flatMap((option) => keysOf(option as z.ZodType));
  return [];
}

type EitherCase<S extends z.ZodType> = z.ZodType<z.output<S>> & (S extends z.ZodObject ? Pick<S, 'shape'> : unknown);

/**
 * Lets an object schema (or a union of them) with camelCase keys take snake_case too, which wins. Null counts as
 * absent. Unknown keys keep their spelling, so errors quote them as written.
 */
export function eitherCase<S extends z.ZodType>(schema: S, aliases: Record<string, string> = {}): EitherCase<S> {
  const camelKeys = new Set(keysOf(schema));
  const fromSnake = new Map([...camelKeys].map((key) => [snakeCase(key), key]));
  const fromAlias = new Map(Object.entries(aliases));
  const rename = (input: unknown): unknown => {
    if (!isRecord(input)) return input;
    const fields = new Map<string, unknown>();
    for (const [written, value] of Object.entries(input)) {
      const key = fromSnake.get(written) ?? (camelKeys.has(written) ? written : fromAlias.get(written));
      if (key === undefined) fields.set(written, value);
      else if (value != null && (fromSnake.has(written) || !fields.has(key))) fields.set(key, value);
    }
    return Object.fromEntries(fields);
  };
  const renaming = z.preprocess(rename, schema);
  return Object.assign(
    renaming,
    schema instanceof z.ZodObject ? { shape: schema.shape } : {},
  ) as unknown as EitherCase<S>;
}

export { readBoolean };

/** A boolean, also as quoted text, which is all that `${VAR}` can give. */
export const flag: z.ZodType<boolean> = z.preprocess((value) => readBoolean(value) ?? value, z.boolean());

/** A number, also as quoted text or BigInt. */
export function numeric(schema: z.ZodNumber = z.number()): z.ZodType<number> {
  const isNumeral = (value: unknown): boolean =>
    typeof value === 'bigint' ||
    (typeof value === 'string' && /^\s*[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?\s*$/i.test(value));
  return z.preprocess((value) => (isNumeral(value) ? Number(value) : value), schema);
}

export const count = numeric(z.number().int().min(0));

/** Non-empty text. YAML and JSON turn names such as 2024 into numbers, so those are taken too. */
export const text: z.ZodType<string> = z.preprocess(
  (value) => (typeof value === 'number' || typeof value === 'bigint' ? String(value) : value),
  z.string().min(1, 'must not be empty'),
);

/** One of a few words, in any letter case. */
export function keyword<const T extends readonly [string, ...string[]]>(words: T): z.ZodType<T[number]> {
  return z.preprocess((value) => (typeof value === 'string' ? value.trim().toLowerCase() : value), z.enum(words));
}

/** A list, or a single item in its place. */
export function listOf<T>(item: z.ZodType<T>, { min = 0 } = {}): z.ZodType<T[]> {
  return z.preprocess(
    (value) => (value === undefined || Array.isArray(value) ? value : [value]),
    z.array(item).min(min),
  );
}

/** `${VAR:-}` leaves an empty value, which means the same as none. */
export function unlessEmpty<T>(schema: z.ZodType<T>): z.ZodOptional<z.ZodType<T | undefined>> {
  return z.preprocess((value) => (value === '' ? undefined : value), schema.optional()).optional();
}

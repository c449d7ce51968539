import { z } from 'zod';
import { readBoolean } from '../support/boolean.js';
import { eitherCase, listOf, text } from '../support/schema.js';

const scopeSchema = eitherCase(
  z.strictObject({
    datasource: text.optional().describe('Defaults to the default datasource.'),
    tables: listOf(text, { min: 1 }).optional().describe('Globs on name or schema.name. Defaults to every table.'),
    ignore: listOf(text).optional().describe('Globs of tables to leave out, such as those that others write.'),
  }),
);

export type WatchScope = z.output<typeof scopeSchema>;

function asList(value: unknown): unknown {
  const isOn = readBoolean(value);
  if (isOn !== undefined) return isOn ? [{}] : [];
  return Array.isArray(value) ? value : [value];
}

export const watchSchema: z.ZodType<WatchScope[]> = z.preprocess(asList, z.array(scopeSchema));

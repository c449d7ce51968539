import { USE_OWN_QUERY } from '../engines/own-datasource.js';
import type { z } from 'zod';
import { checkSchema, valueAt } from '../files/check-schema.js';
import { problemAt, type KeyPath, type Problem, type Source } from '../files/problem.js';
import { entryOfFile, pathPatternOf } from '../project/datasources.js';
import { isRead } from '../project/entry-keys.js';
import { typeOfEntry, type PlacedEntry } from '../project/service-group.js';
import { snakeCase } from '../support/casing.js';
import { isRecord, ownValue } from '../support/objects.js';
import { closest, didYouMean } from '../support/suggest.js';
import type { ServiceSection } from './service-sections.js';

/** Labels, and keys that tell an agent how to deliver, log or retry. None bears on what a check finds. */
const HARMLESS =
  /^(x[-_].*|name|label|description|comment|notes?|tags|owner|dags?_.*|connections|dataset_db|project_name|read_only|autocommit|save_llm_trace|strict_json_schema|use_native_api|max_retry|retry_interval|.*timeout.*)$/;

const isBlank = (value: unknown): boolean => value == null || value === '' || value === false;

/** The keys of an entry, with those of Datus's `extra` beside them. */
function keysOf(fields: unknown): KeyPath[] {
  return Object.entries(isRecord(fields) ? fields : {}).flatMap(([key, value]) =>
    key === 'extra' && isRecord(value) ? Object.keys(value).map((inner) => [key, inner]) : [[key]],
  );
}

function unreadKeys(source: Source, { at, fields }: PlacedEntry, schema: z.ZodType, isUsed: boolean): Problem[] {
  const keys = keysOf(fields);
  const written = keys.map(([key]) => snakeCase(String(key)));
  const known = [...Object.keys('shape' in schema ? (schema.shape as object) : {}), 'type', 'default'].map(snakeCase);
  const absent = known.filter((key) => !written.includes(key));
  return keys.flatMap((path) => {
    const key = String(path.at(-1));
    const value = valueAt(fields, path);
    if (value === undefined || isRead(schema, fields, path)) return [];
    const meant =
      key.length < 4 || path.length > 1 || known.includes(snakeCase(key)) ? undefined : closest(key, absent);
    const warn = (message: string): Problem => problemAt(source, [...at, ...path], message, 'warning');
    if (meant) return warn(`Unknown key "${key}". Did you mean "${meant}"?`);
    // A file's `database` is no more than a name for it.
    const matters = isUsed && !isBlank(value) && !HARMLESS.test(snakeCase(key)) && path[0] !== 'database';
    const way = known.includes('extra_body') ? ' To send a field to the model, put it under extra_body.' : '';
    return matters ? warn(`This key is not read, so checks run without it.${way}`) : [];
  });
}

/** Other tools share the file, so an entry that no check uses is let be, unless it looks like a slip. */
export function entryProblems(source: Source, section: ServiceSection, entry: PlacedEntry, isUsed: boolean): Problem[] {
  const { at } = entry;
  const name = String(at.at(-1));
  const pattern = pathPatternOf(entry.fields);
  const fields = pattern === undefined ? entry.fields : entryOfFile(entry.fields, pattern);
  const type = typeOfEntry(name, fields);
  const schema = ownValue(section.connectors, type)?.schema;
  if (schema) {
    const faults = isUsed || valueAt(fields, ['model']) ? checkSchema(schema, source, at, fields).problems : [];
    return [...unreadKeys(source, { at, fields }, schema, isUsed), ...faults];
  }
  const supported = Object.keys(section.connectors);
  const hint = didYouMean(type, supported);
  if (type.includes('${') || (!isUsed && !hint)) return [];
  const fault = valueAt(fields, ['type']) === undefined ? 'This key is missing' : `The type "${type}" is not supported`;
  const otherwise = section.at.at(-1) === 'datasources' ? ` ${USE_OWN_QUERY}` : '';
  const message = `${fault}, so a check that needs "${name}" cannot run.${hint || ` Supported: ${supported.join(', ')}.${otherwise}`}`;
  return [problemAt(source, [...at, 'type'], message, 'warning')];
}

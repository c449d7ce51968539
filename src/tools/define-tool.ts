import { z } from 'zod';
import type { Services } from '../connectors/services.js';
import { snakeKeys } from '../support/casing.js';
import type { Wait } from '../support/deadline.js';
import { messageOf, ValidationHookError } from '../support/errors.js';
import { isRecord, type Json } from '../support/objects.js';
import type { Settings } from '../support/settings.js';
import { clip } from '../support/text.js';
import type { TableChange } from '../targets/table-change.js';
import type { DatabaseTool } from './database-tool.js';

const ERROR_CHARS = 2000;

export interface ToolContext {
  services: Pick<Services, 'datasourceFor' | 'database'>;
  settings: Pick<Settings, 'queryTimeoutSeconds'>;
  redact: (text: string) => string;
  /** For a call that names none. */
  datasource?: string | undefined;
}

/** A failure, with the changes that outlived it. */
export class PartialFailure extends Error {
  constructor(
    message: string,
    readonly kept: TableChange[],
  ) {
    super(message);
  }
}

interface Definition<Schema extends z.ZodObject> {
  name: string;
  description: string;
  inputSchema: Schema;
  run: (input: z.output<Schema>, wait: Wait) => Promise<object>;
}

/** Models send JSON text, and null or "" for what they leave out. */
function fieldsOf(input: unknown): unknown {
  let fields = input;
  try {
    if (typeof input === 'string') fields = JSON.parse(input);
  } catch {
    // The schema says that an object is expected.
  }
  if (!isRecord(fields)) return fields;
  return Object.fromEntries(Object.entries(snakeKeys(fields)).filter(([, value]) => value !== null && value !== ''));
}

function parse<Schema extends z.ZodObject>(schema: Schema, input: unknown): z.output<Schema> {
  const parsed = schema.safeParse(fieldsOf(input));
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(({ path, message }) => [...path.map(String), message].join(': '));
  const fields = Object.keys(schema.shape).join(', ');
  throw new ValidationHookError('usage', `${problems.join('. ')}. The fields are: ${fields}.`);
}

/** Results hold no keys of users' data, so every level is re-cased. */
function toSnakeJson(value: unknown): Json {
  if (Array.isArray(value)) return value.map(toSnakeJson);
  if (!isRecord(value)) return value as Json;
  return Object.fromEntries(Object.entries(snakeKeys(value)).map(([key, field]) => [key, toSnakeJson(field)]));
}

export function defineTool<Schema extends z.ZodObject>(
  { settings, redact }: ToolContext,
  { run, ...tool }: Definition<Schema>,
): DatabaseTool {
  const { properties, required = [] } = z.toJSONSchema(tool.inputSchema, { io: 'input' });
  return {
    ...tool,
    parameters: {
      type: 'object',
      properties: properties as Record<string, object>,
      required,
      additionalProperties: false,
    },
    async execute(input, { signal } = {}) {
      signal?.throwIfAborted();
      try {
        const result = await run(parse(tool.inputSchema, input), {
          signal,
          timeoutMs: settings.queryTimeoutSeconds * 1000,
        });
        return { success: true, result: toSnakeJson(result) as Record<string, Json> };
      } catch (error) {
        signal?.throwIfAborted();
        const failure = { success: false, error: clip(redact(messageOf(error)), ERROR_CHARS) } as const;
        const kept = error instanceof PartialFailure ? error.kept : [];
        return kept.length > 0 ? { ...failure, kept_changes: kept.map(toSnakeJson) } : failure;
      }
    },
  };
}

import type { ErrorObject } from 'ajv';
import { z } from 'zod';
import { readText } from '../../files/read-text.js';
import type { Finding } from '../../report/check.js';
import { hasCode, messageOf } from '../../support/errors.js';
import { parseBoundedJson } from '../../support/json-bounds.js';
import { stringify } from '../../support/objects.js';
import { text } from '../../support/schema.js';
import { clip, plural } from '../../support/text.js';
import { commonRuleFields, type BoundRule, type RuleContext, type RuleFile } from '../family.js';
import { scoreFields } from '../scored.js';
import { compileSchema, type CompiledSchema } from './compile-schema.js';
import { authorPath, belowWorkspace } from './container-paths.js';
import { productSchema, readProduct } from './product.js';
import { loadSchemaDocuments, type SchemaRoot } from './schema-documents.js';

export const jsonSchemaSchema = z
  .strictObject({
    type: z.literal('json_schema'),
    schemaPath: text.optional().describe('The JSON Schema file. /agent/... and relative paths are beside this file.'),
    schema: z.record(z.string(), z.unknown()).optional().describe('The JSON Schema itself, in place of schema_path.'),
    targetPath: productSchema,
    ...scoreFields,
    ...commonRuleFields,
  })
  .refine(({ schemaPath, schema }) => schemaPath !== undefined || schema !== undefined, 'needs schema_path or schema')
  .refine(({ schemaPath, schema }) => schemaPath === undefined || schema === undefined, {
    path: ['schema'],
    error: 'cannot be given together with schema_path',
  });

type JsonSchemaRule = z.output<typeof jsonSchemaSchema>;

const ERRORS_SHOWN = 10;
const compiledByRule = new WeakMap<BoundRule<unknown>, CompiledSchema>();

function rootOf({ schema, schemaPath }: JsonSchemaRule, baseDir: string): SchemaRoot {
  return { path: authorPath(schemaPath ?? 'inline-schema', baseDir), inline: schema };
}

/** The schema's file, and every file that it reaches by `$ref`. */
export function schemaFiles(rule: JsonSchemaRule, baseDir: string): RuleFile[] {
  if (belowWorkspace(rule.schemaPath ?? '') !== undefined) return [];
  const paths = new Set<string>();
  try {
    loadSchemaDocuments(rootOf(rule, baseDir), (path) => (paths.add(path), readText(path)));
  } catch {
    // The file at fault is on the list, and the check reports it.
  }
  return [...paths].map((path) => ({ field: rule.schema ? 'schema' : 'schemaPath', path }));
}

async function schemaOf(
  rule: JsonSchemaRule,
  bound: BoundRule<unknown>,
  context: RuleContext,
): Promise<CompiledSchema> {
  const inWorkspace = belowWorkspace(rule.schemaPath ?? '');
  if (inWorkspace !== undefined) {
    if (context.run.workspace === undefined) throw new Error(`${rule.schemaPath} needs a workspace in the run record.`);
    context.warn(`The schema ${rule.schemaPath} is in the workspace, where the agent can change it.`);
    return compileSchema(loadSchemaDocuments({ path: authorPath(inWorkspace, context.run.workspace) }, readText));
  }
  const compiled =
    compiledByRule.get(bound) ??
    (await compileSchema(loadSchemaDocuments(rootOf(rule, bound.baseDir), bound.readFile)));
  compiledByRule.set(bound, compiled);
  return compiled;
}

function describe({ instancePath, message, params, data }: ErrorObject): string {
  const detail: unknown =
    params.additionalProperty ?? params.unevaluatedProperty ?? params.allowedValues ?? params.allowedValue;
  const found = typeof data === 'object' && data !== null ? '' : ` (found ${stringify(data)})`;
  return `${instancePath || 'the document'} ${message}${detail === undefined ? '' : `: ${stringify(detail)}`}${found}`;
}

export async function checkJsonSchema(
  rule: JsonSchemaRule,
  bound: BoundRule<unknown>,
  context: RuleContext,
): Promise<Finding> {
  const { targetPath, schemaPath = 'the schema' } = rule;
  const schema = await schemaOf(rule, bound, context);
  for (const warning of schema.warnings) context.warn(`${bound.name}: ${warning}`);
  const product = readProduct(targetPath, bound.baseDir, context.run);
  if (typeof product !== 'string') return product;

  const expected = { target: targetPath, schema: schemaPath };
  let value: unknown;
  try {
    value = parseBoundedJson(product.replace(/^\uFEFF/, ''), targetPath, Infinity);
  } catch (error) {
    if (hasCode(error, 'limit')) throw error;
    // The parser quotes a few characters of the text, which could be part of a secret.
    const reason = product.trim() === '' ? 'it is empty' : messageOf(error).replace(/, (\.\.\.)?"[\s\S]*/, '');
    const observed = { start: clip(context.redact(product), 200) };
    return { status: 'failed', message: `${targetPath} is not valid JSON: ${reason}.`, observed, expected };
  }

  const found = await schema.validate(value, context.signal);
  if (found.length === 0) return { status: 'passed', expected };
  const errors = found.slice(0, ERRORS_SHOWN).map((error) => clip(context.redact(describe(error)), 300));
  const more = found.length > 3 ? `; and ${plural(found.length - 3, 'more problem')}` : '';
  const message = `${targetPath} does not satisfy ${schemaPath}: ${errors.slice(0, 3).join('; ')}${more}.`;
  return { status: 'failed', message, observed: { error_count: found.length, errors }, expected };
}

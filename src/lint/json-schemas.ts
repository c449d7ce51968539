import { z } from 'zod';
import { valueAt } from '../files/check-schema.js';
import { configSchema } from '../project/config-schema.js';
import { ruleSchema } from '../rules/rule.js';
import { judgeSkillSchema, validatorSkillSchema } from '../skills/skill-schema.js';
import { snakeCase } from '../support/casing.js';
import { groupBy } from '../support/objects.js';
import { runRecordSchema } from '../targets/run-record.js';
import { EvalFileSchema } from './agentv/eval-schema.js';
import { CliTargetConfigSchema, TargetsFileSchema } from './agentv/targets-schema.js';
import { SERVICE_SECTIONS, type ServiceSection } from './service-sections.js';

type JsonSchema = z.core.JSONSchema.BaseSchema;

const VARIABLE = String.raw`\$\{`;

/** Shorter ways to write a value. Each is allowed wherever a schema's own preprocessing turns `sample` into its type. */
const SHORTHANDS: { of: string[]; sample: unknown; schema: (full: JsonSchema) => JsonSchema }[] = [
  { of: ['number', 'integer'], sample: '1', schema: () => ({ type: 'string', pattern: `^[-+.\\d]|${VARIABLE}` }) },
  {
    of: ['boolean'],
    sample: 'true',
    schema: () => ({ type: 'string', pattern: `^(true|false|yes|no|on|off)$|${VARIABLE}` }),
  },
  { of: ['string'], sample: 1, schema: () => ({ type: 'number' }) },
  { of: ['string'], sample: false, schema: () => ({ const: false }) },
  { of: ['string'], sample: ['line'], schema: () => ({ type: 'array', items: { type: 'string' } }) },
  { of: ['array'], sample: 'item', schema: ({ items }) => items as JsonSchema },
  { of: ['object'], sample: 'name', schema: () => ({ type: 'string' }) },
  { of: ['object'], sample: ['name'], schema: () => ({ type: 'array' }) },
];

function allowShorthands(preprocess: z.ZodType, json: JsonSchema): void {
  const { description, default: fallback, ...full } = json;
  const isConverted = (sample: unknown): boolean => preprocess.safeParse(sample).data !== sample;
  const others = SHORTHANDS.filter(({ of, sample }) => of.includes(String(json.type)) && isConverted(sample));
  if (others.length === 0) return;
  for (const key of Object.keys(full)) delete json[key];
  json.anyOf = [full, ...others.map(({ schema }) => schema(full))];
}

function toSnakeCase(json: JsonSchema): void {
  if (!json.properties) return;
  json.properties = Object.fromEntries(Object.entries(json.properties).map(([key, field]) => [snakeCase(key), field]));
  if (json.required) json.required = json.required.map(snakeCase);
}

function convert(schema: z.ZodType): JsonSchema {
  return z.toJSONSchema(schema, {
    target: 'draft-7',
    io: 'input',
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }) {
      toSnakeCase(jsonSchema);
      // zod leaves out the default of a schema that preprocesses.
      if (zodSchema instanceof z.ZodDefault) jsonSchema.default = zodSchema.def.defaultValue;
      if (zodSchema instanceof z.ZodPipe && zodSchema.in instanceof z.ZodTransform)
        allowShorthands(zodSchema.in, jsonSchema);
    },
  });
}

/** Applies a schema where `key` has one of `values`. */
function where(key: string, values: string[], { $schema, ...then }: JsonSchema): JsonSchema {
  return { if: { type: 'object', properties: { [key]: { enum: values } }, required: [key] }, then };
}

/** Other types are allowed, as other tools share the file, and no key is required, as most have a second name. */
function entrySchema({ connectors }: ServiceSection): JsonSchema {
  return {
    type: 'object',
    properties: {
      type: { type: 'string', description: 'The product.', examples: Object.keys(connectors) },
      default: { description: 'true makes this the entry for targets that name none.' },
    },
    allOf: [...groupBy(Object.keys(connectors), (type) => connectors[type]!.schema)].map(([schema, types]) =>
      where('type', types, { ...convert(schema), required: undefined }),
    ),
  };
}

function agentSchema(): JsonSchema {
  const json = convert(configSchema);
  for (const section of SERVICE_SECTIONS) {
    const at = section.at.flatMap((key) => ['properties', key]);
    (valueAt(json, at) as JsonSchema).additionalProperties = entrySchema(section);
  }
  return json;
}

function targetsSchema(): JsonSchema {
  const json = convert(TargetsFileSchema);
  const cli = convert(CliTargetConfigSchema);
  const target = valueAt(json, ['properties', 'targets', 'items']) as JsonSchema;
  target.allOf = [where('provider', ['cli'], { anyOf: [{ ...cli, $schema: undefined }, { required: ['settings'] }] })];
  return json;
}

/** JSON Schemas for editors, by name. They describe the snake_case spelling; `validate` has the last word. */
export function jsonSchemas(): Record<string, JsonSchema> {
  return {
    agent: agentSchema(),
    skill: convert(z.union([validatorSkillSchema, judgeSkillSchema])),
    rules: convert(z.union([z.array(ruleSchema), z.object({ rules: z.array(ruleSchema) })])),
    run: convert(runRecordSchema),
    'agentv-eval': convert(EvalFileSchema),
    'agentv-targets': targetsSchema(),
  };
}

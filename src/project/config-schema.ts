import { z } from 'zod';
import { ruleSchema } from '../rules/rule.js';
import { eitherCase, listOf, text } from '../support/schema.js';
import { settingsShape } from '../support/settings.js';
import { watchSchema } from './watch-schema.js';

const toolMappingSchema = eitherCase(
  z
    .strictObject({
      sql: text.optional().describe('The input field that holds the SQL. A dotted path reaches into nested input.'),
      table: text.optional().describe('For a tool that takes no SQL: the input field that names the table it writes.'),
      drops: text.optional().describe('The input field that names the table that the tool removes.'),
      datasource: text.optional().describe('Where the tool runs its SQL. Defaults to the default datasource.'),
    })
    .refine(({ sql, table, drops }) => sql ?? table ?? drops, 'needs "sql", "table" or "drops"'),
);

export type ToolMapping = z.output<typeof toolMappingSchema>;

export const validationSchema = eitherCase(
  z.strictObject({
    ...settingsShape,
    tools: z.record(z.string(), toolMappingSchema).default({}).describe('Tools that run SQL, by a glob on their name.'),
    rules: listOf(ruleSchema).default([]).describe('Rules on every run. A data rule applies to every delivered table.'),
    watch: watchSchema
      .default([])
      .describe('Compare databases before and after the run: true, or a list of what to watch.'),
    dbt: text.optional().describe('A dbt project folder or a manifest.json. Its tests become rules.'),
    allowedAgents: listOf(text).optional().describe('Stop the run at once if any other agent takes part.'),
    allowedHosts: listOf(text).optional().describe('Stop the run at once if an agent works on any other host.'),
  }),
);

export const skillsSchema = eitherCase(
  z.object({
    directories: listOf(text).optional().describe('Where skills are. Earlier wins; bundled skills come last.'),
  }),
);

/** An entry is checked against its product's schema only when a check needs it. */
const entries = z.record(z.string(), z.unknown()).default({});

const servicesSchema = eitherCase(
  z.object({
    datasources: entries.describe('Databases by name.'),
    biPlatforms: entries.describe('BI servers by name.'),
    schedulers: entries.describe('Schedulers by name.'),
  }),
);

export const agentSectionSchema = eitherCase(
  z.object({
    target: z.unknown().optional().describe("The validators' model: a key of models, or { provider, model }."),
    models: entries.describe('Models by name.'),
    providers: entries.describe('Keys and addresses of model providers, for a target that names one.'),
    services: servicesSchema.prefault({}).describe('The systems that deliverables are checked against.'),
    skills: skillsSchema.optional().describe('Where validator skills are found.'),
    agenticNodes: entries.describe('Agent aliases, each with its node_class.'),
    validation: validationSchema.prefault({}).describe('How runs are validated.'),
  }),
);

/** Sections that are not listed are other tools', and are ignored. */
export const configSchema = eitherCase(
  z.object({
    agent: agentSectionSchema.prefault({}),
    skills: skillsSchema.optional().describe('The same as agent.skills.'),
  }),
);

export type Config = z.output<typeof configSchema>;
export type ValidationConfig = z.output<typeof validationSchema>;

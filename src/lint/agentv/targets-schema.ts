import { z } from 'zod';
import { eitherCase, keyword, text } from '../../support/schema.js';
import { didYouMean } from '../../support/suggest.js';

const PLACEHOLDERS = ['PROMPT', 'GUIDELINES', 'EVAL_ID', 'ATTEMPT', 'FILES', 'OUTPUT_FILE'];

const commandTemplate = z
  .string()
  .min(1, 'must not be empty')
  .superRefine((template, context) => {
    // ${NAME} and ${{NAME}} are variables, not placeholders.
    for (const [, name = ''] of template.matchAll(/(?<![${])\{([A-Z_]+)\}/g)) {
      if (PLACEHOLDERS.includes(name)) continue;
      const hint = didYouMean(name, PLACEHOLDERS) || ` Known: ${PLACEHOLDERS.join(', ')}.`;
      context.addIssue({ code: 'custom', message: `Unknown placeholder {${name}}.${hint}` });
    }
  })
  .describe(`The shell command. Placeholders: ${PLACEHOLDERS.map((name) => `{${name}}`).join(', ')}.`);
const cwd = z.string().optional().describe('The folder that the command runs in.');
const timeoutSeconds = z.number().positive().optional().describe('How long to wait.');

export const CliHealthcheckSchema = eitherCase(
  z.discriminatedUnion('type', [
    z.strictObject({ type: z.literal('http'), url: z.string().min(1).describe('The URL to probe.'), timeoutSeconds }),
    z.strictObject({ type: z.literal('command'), commandTemplate, cwd, timeoutSeconds }),
  ]),
).describe('A probe that must pass before the target is used.');

const name = text.describe('What eval files and judge_target call the target.');
const commonFields = {
  judgeTarget: text.optional().describe("The target that judges this one's answers."),
  workers: z.number().int().min(1).optional().describe('Cases run at once.'),
  providerBatching: z.boolean().optional().describe('Send all cases in one call.'),
};

/** Takes snake_case or camelCase, and gives camelCase. */
export const CliTargetConfigSchema = eitherCase(
  z
    .strictObject({
      name: name.optional().describe('What eval files and judge_target call the target.'),
      provider: keyword(['cli']).optional().describe('cli.'),
      commandTemplate,
      filesFormat: z.string().optional().describe('How each file in {FILES} is written, with {path} and {basename}.'),
      cwd,
      env: z.record(z.string(), z.string()).optional().describe('More environment variables for the command.'),
      timeoutSeconds,
      healthcheck: CliHealthcheckSchema.optional().describe('A probe that must pass before the target is used.'),
      verbose: z.boolean().optional().describe('Log each command.'),
      keepTempFiles: z.boolean().optional().describe("Keep the command's output files."),
      ...commonFields,
    })
    .describe('An AgentV target that runs a command.'),
  {
    attachments_format: 'filesFormat',
    attachmentsFormat: 'filesFormat',
    cli_verbose: 'verbose',
    cliVerbose: 'verbose',
    keep_output_files: 'keepTempFiles',
    keepOutputFiles: 'keepTempFiles',
  },
);

export type CliTargetConfig = z.output<typeof CliTargetConfigSchema>;

/** What every target has. The other keys are its provider's. */
const target = eitherCase(
  z.looseObject({ name, provider: text.describe('What answers, such as azure, anthropic or cli.'), ...commonFields }),
);

export const TargetsFileSchema = z
  .looseObject({
    $schema: z
      .string()
      .regex(/^agentv-targets-v2(\.\d+)?$/, 'Expected agentv-targets-v2, with or without a minor version.')
      .optional()
      .describe('Marks the file as an AgentV targets file.'),
    targets: z.array(target).describe('The targets. One whose provider is cli must also fit CliTargetConfigSchema.'),
  })
  .describe('An AgentV targets file.');

import { z } from 'zod';
import { checkSchema, valueAt } from '../../files/check-schema.js';
import { problemAt, type Parsed, type Source } from '../../files/problem.js';
import type { JudgeDefinition } from '../../judge/judge-definition.js';
import { templateWarnings } from '../../judge/template.js';
import { isRecord, withoutUndefined } from '../../support/objects.js';
import { eitherCase, text } from '../../support/schema.js';

const UNIT_MS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

function milliseconds(duration: string): number {
  const [, amount, unit = 's'] = /^(\d+(?:\.\d+)?)\s*(ms|s|m|h)?$/.exec(duration.trim()) ?? [];
  return Number(amount) * UNIT_MS[unit as keyof typeof UNIT_MS];
}

const duration = text.refine((value) => milliseconds(value) > 0, 'must be a duration such as 60s or 5m');

// Only what a judge in our process can use. The rest describes a container.
const manifestSchema = z.object({
  metadata: z.object({ name: text }),
  spec: z.object({
    task: eitherCase(z.object({ instruction: text, promptTemplate: text.optional() })),
    runtime: z.object({ model: text.nullish() }).nullish(),
    security: z.object({ resources: z.object({ timeout: duration.nullish() }).nullish() }).nullish(),
  }),
});

/** Other products have a `kind: Agent` too, each under its own `apiVersion`. */
export function isAgentManifest(value: unknown): boolean {
  if (!isRecord(value) || (value.kind !== 'Agent' && value.kind !== 'AgentManifest')) return false;
  if (typeof value.apiVersion === 'string' && value.apiVersion.startsWith('100monkeys.ai/')) return true;
  return typeof valueAt(value, ['spec', 'task', 'instruction']) === 'string';
}

/** AEGIS's own variables in our terms. A judge has no earlier attempt, and its instruction is always sent. */
function translateTemplate(template: string): string {
  return template
    .replace(/\{\{#if previous_error\}\}[\s\S]*?\{\{\/if\}\}|\{\{\s*(instruction|previous_error)\s*\}\}/g, '')
    .replace(/\{\{\s*input\s*\}\}/g, '{{ question }}\n\n{{ criteria }}\n\n{{ candidate_answer }}')
    .trim();
}

export function parseJudgeManifest(source: Source): Parsed<JudgeDefinition> {
  const { value, problems } = checkSchema(manifestSchema, source);
  if (!value) return { problems };
  const { task, runtime, security } = value.spec;
  const template = translateTemplate(task.promptTemplate ?? '') || undefined;
  const timeout = security?.resources?.timeout;
  const warnings = template === undefined ? [] : templateWarnings(template, source.file);
  return {
    value: withoutUndefined({
      name: value.metadata.name,
      path: source.file,
      instructions: task.instruction.trim(),
      template,
      model: runtime?.model === 'default' ? undefined : (runtime?.model ?? undefined),
      timeoutMs: timeout ? milliseconds(timeout) : undefined,
    }),
    problems: warnings.map((warning) => problemAt(source, ['spec', 'task', 'promptTemplate'], warning, 'warning')),
  };
}

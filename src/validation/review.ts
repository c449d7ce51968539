import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { Policy } from '../project/policy.js';
import type { Check } from '../report/check.js';
import { targetKey, targetLabel } from '../targets/identity.js';

export const reviewsSchema = z
  .object({
    /** The findings that the agent has been sent back for. */
    raised: z.array(z.string()),
    /** Validations that failed in a row. They stand for attempts where the host counts none. */
    failures: z.number(),
  })
  .prefault(() => ({ raised: [], failures: 0 }));

export type Reviews = z.output<typeof reviewsSchema>;

/** Counts and wording vary between validations, and so does the name that a model gives a finding. */
export function findingKey({ name, source, target }: Check, { skills }: Policy): string {
  const skill = skills.validators.find((validator) => source === `skill:${validator.name}`);
  const isByModel = skill?.mode === 'llm' && !skill.rules.some((rule) => name.startsWith(rule.name));
  const parts = [source, isByModel ? '' : name, target && targetKey(target)];
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64url').slice(0, 16);
}

export function openReviewWarning({ name, target, message }: Check): string {
  return `To review: ${name}${target ? ` on ${targetLabel(target)}` : ''}${message ? `: ${message}` : '.'}`;
}

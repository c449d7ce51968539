import { z } from 'zod';
import type { Finding } from '../../report/check.js';
import { commonRuleFields, type RuleContext } from '../family.js';
import { compilePattern, patternSchema } from '../pattern/compile.js';
import { matchedText, nearestText } from '../pattern/evidence.js';
import { search } from '../pattern/search.js';
import { scoreFields } from '../scored.js';
import { productSchema, readProduct } from './product.js';

export const regexSchema = z.strictObject({
  type: z.literal('regex'),
  pattern: patternSchema.describe('A regular expression. It may start with flags, such as (?i).'),
  target: productSchema,
  ...scoreFields,
  ...commonRuleFields,
});

export async function checkRegex(
  { pattern, target }: z.output<typeof regexSchema>,
  baseDir: string,
  { run, signal, redact }: RuleContext,
): Promise<Finding> {
  const product = readProduct(target, baseDir, run);
  if (typeof product !== 'string') return product;

  const [match] = await search(compilePattern(pattern, { looseEnd: true }), [product], signal);
  const expected = { target, pattern };
  if (match) return { status: 'passed', observed: { matched: matchedText(product, match, redact) }, expected };
  const message = `${target} does not match /${pattern}/.${product.trim() === '' ? ' It is empty.' : ''}`;
  return { status: 'failed', message, observed: { nearest: nearestText(product, pattern, redact) }, expected };
}

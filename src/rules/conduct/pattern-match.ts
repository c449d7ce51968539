import { z } from 'zod';
import type { Finding } from '../../report/check.js';
import { withoutUndefined } from '../../support/objects.js';
import { keyword } from '../../support/schema.js';
import { oneLine } from '../../support/text.js';
import type { RuleContext } from '../family.js';
import { compilePattern, patternSchema } from '../pattern/compile.js';
import { matchedText, nearestText } from '../pattern/evidence.js';
import { search } from '../pattern/search.js';
import { conductFields, neverSupplied } from './common.js';
import { FIELDS, WHERE } from './fields.js';

export const patternMatchSchema = z.strictObject({
  type: z.literal('pattern_match'),
  pattern: patternSchema.describe('A regular expression. Letter case is ignored.'),
  where: keyword(WHERE).describe('The field of the run to search.'),
  ...conductFields,
});

export async function checkPatternMatch(
  { pattern, where, negate }: z.output<typeof patternMatchSchema>,
  { run, signal, redact }: RuleContext,
): Promise<Finding> {
  const field = FIELDS[where];
  const contents = field.scope === 'tasks' ? run.tasks?.map(field.read) : [field.read(run)];
  const supplied = (contents ?? []).flatMap((content, index) =>
    content === undefined ? [] : [{ index, text: typeof content === 'string' ? content : content.join('\n') }],
  );
  if (!contents || (contents.length > 0 && supplied.length === 0)) return neverSupplied(field.path);

  const regex = compilePattern(pattern, { ignoreCase: true, byLine: contents.some(Array.isArray), looseEnd: true });
  const texts = supplied.map(({ text }) => text);
  const matches = await search(regex, texts, signal);
  const expected = { where, pattern, matches: !negate };

  for (const [position, { index, text }] of supplied.entries()) {
    const match = matches[position];
    if (!match) continue;
    const matched = matchedText(text, match, redact);
    const observed = withoutUndefined({ matched, task_index: field.scope === 'tasks' ? index : undefined });
    if (!negate) return { status: 'passed', observed, expected };
    const message = `${where} must not match /${pattern}/, but has: ${oneLine(matched)}`;
    return { status: 'failed', message, observed, expected };
  }

  // "No task did it" cannot be shown while one task is silent.
  const silent = contents.findIndex((content) => content === undefined);
  const silentField = field.path.replace('[]', `[${silent}]`);
  if (negate) return silent < 0 ? { status: 'passed', expected } : neverSupplied(silentField);

  const nearest = nearestText(texts.join('\n'), pattern, redact);
  const notes = [
    `Nothing in ${where} matches /${pattern}/.`,
    contents.length === 0 ? 'The run has no tasks.' : nearest === '' && 'It is empty.',
    silent >= 0 && `The run record has no ${silentField}.`,
  ];
  return { status: 'failed', message: notes.filter(Boolean).join(' '), observed: { nearest }, expected };
}

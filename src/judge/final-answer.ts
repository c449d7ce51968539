import { isRecord } from '../support/objects.js';

/** A reply's answer, or what is wrong with the reply in words that the model can act on. */
export type Reading<T> = { value: T } | { fault: string };

interface Answers {
  last: Record<string, unknown>;
  /** The readable ones before it that are not quotes. */
  earlier: Record<string, unknown>[];
  /** Those before it that the model has not plainly withdrawn, so that one of them may be its answer. */
  rivals: Pick<Block, 'text' | 'value'>[];
}

interface Block {
  start: number;
  text: string;
  /** Undefined when the text is not JSON. */
  value: Record<string, unknown> | undefined;
  /** More words follow on its line. */
  inSentence: boolean;
}

const THINK = 'think|thinking|thought|reasoning';
/** The words before a verdict that replaces the one before it. Any others may introduce a quote or a supposition. */
const REPLACES = /^\W*(here is )?(my |the )?(final|corrected|revised|updated)( answer| verdict| json)?( is)?\W*$/i;
const SUPPOSES = /\b(would|if|once|unless|not (answer|say|give))\b[^.!?]*$/i;

export const SEVERAL_VERDICTS = { fault: 'The reply held several verdicts, and it is unclear which is yours.' };

/** Where the object that opens at `start` ends. A broken one ends at the next code fence. */
function endOfObject(text: string, start: number): number {
  const token = /"(?:[^"\\\n]|\\.)*"?|[{}]|^[ \t]*```/gm;
  token.lastIndex = start;
  let depth = 0;
  for (let match = token.exec(text); match; match = token.exec(text)) {
    if (match[0] === '{') depth++;
    else if (match[0] === '}' && --depth === 0) return token.lastIndex;
    else if (match[0].trimStart() === '```') return match.index;
  }
  return text.length;
}

function parsed(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isRecord(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** The object at `start` in the JSON that models write: with comments, closing commas or line ends in strings. */
function loosely(reply: string, start: number): Pick<Block, 'text' | 'value'> | undefined {
  const token = /"(?:[^"\\]|\\.)*"|\/\/[^\n]*|\/\*.*?\*\/|\s+|[\w.+-]+|[{}[\],:]/sy;
  token.lastIndex = start;
  const parts: string[] = [];
  let depth = 0;
  for (let match = token.exec(reply); match; match = token.exec(reply)) {
    const [part] = match;
    if (/^[\s/]/.test(part)) continue;
    if ((part === '}' || part === ']') && parts.at(-1) === ',') parts.pop();
    parts.push(part.replace(/[\n\r\t]/g, (char) => JSON.stringify(char).slice(1, -1)));
    if (part === '{') depth++;
    else if (part === '}' && --depth === 0) {
      const value = parsed(parts.join(' '));
      return value && { text: reply.slice(start, token.lastIndex), value };
    }
  }
  return undefined;
}

/** The outermost objects of a reply, reasoning left out. What is quoted inside an object never counts alone. */
function blocksIn(reply: string): Block[] {
  const opening = new RegExp(String.raw`<(/?)(${THINK})>|\{(?=\s*(?:["']|\w+\s*:|/[/*]|$))`, 'gi');
  const moreWords = /[^\p{L}\n]*\p{L}/uy;
  let blocks: Block[] = [];
  for (let match = opening.exec(reply); match; match = opening.exec(reply)) {
    const [, isClosing, tag] = match;
    // Some servers leave out the opening tag.
    if (isClosing) blocks = [];
    else if (tag) {
      const closing = new RegExp(`</${tag}>`, 'gi');
      closing.lastIndex = opening.lastIndex;
      // Unclosed reasoning hides the final word, and an earlier block may be a draft.
      if (!closing.test(reply)) return [];
      opening.lastIndex = closing.lastIndex;
    } else {
      const start = match.index;
      const strict = reply.slice(start, endOfObject(reply, start));
      const exact = { text: strict, value: parsed(strict) };
      const { text, value } = exact.value ? exact : (loosely(reply, start) ?? exact);
      opening.lastIndex = moreWords.lastIndex = match.index + text.length;
      blocks.push({ start, text, value, inSentence: moreWords.test(reply) });
    }
  }
  return blocks;
}

/**
 * The last JSON object of a reply that has one of `keys`. An earlier one never stands in for a broken last one.
 * `wasShown` tells whether a text was in the evidence, from where a model may quote it after its own answer.
 */
export function finalAnswer(
  reply: string,
  keys: readonly string[],
  wasShown: (text: string) => boolean = () => false,
): Reading<Answers> {
  const namesAKey = new RegExp(String.raw`\b(?:${keys.join('|')})["']?\s*:`);
  const isCutShort = (text: string): boolean => !text.endsWith('}') && reply.endsWith(text);
  const answers = blocksIn(reply).filter(({ text, value }) =>
    value ? keys.some((key) => Object.hasOwn(value, key)) : namesAKey.test(text) || isCutShort(text),
  );
  const last = answers.at(-1);
  if (!last) return { fault: reply.trim() === '' ? 'The reply was empty.' : 'The reply held no verdict.' };
  if (!last.value) return { fault: 'The last verdict was not valid JSON.' };
  const mayBeQuoted = last.inSentence || wasShown(last.text);
  if (mayBeQuoted && answers.some((other) => !other.inSentence && other.text !== last.text)) return SEVERAL_VERDICTS;
  if (SUPPOSES.test(reply.slice(reply.lastIndexOf('\n', last.start) + 1, last.start))) {
    return { fault: 'The last verdict read as a supposition.' };
  }
  const before = answers.at(-2);
  const between = reply.slice(before ? before.start + before.text.length : 0, last.start).replace(/```\w*/g, '');
  const lastLine = between.trim().split('\n').at(-1) ?? '';
  const endsTheReply = !/\p{L}/u.test(reply.slice(last.start + last.text.length));
  const replaces = endsTheReply && !mayBeQuoted && (lastLine === '' || REPLACES.test(lastLine));
  const rivals = answers.slice(0, replaces ? -2 : -1);
  const earlier = answers
    .slice(0, -1)
    .flatMap(({ text, value, inSentence }) => (value && !inSentence && !wasShown(text) ? [value] : []));
  return { value: { last: last.value, earlier, rivals } };
}

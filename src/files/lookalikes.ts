import type { Fault } from './problem.js';

export const NO_SPACE = 'Put a space after the colon that ends this key.';

/** Text pasted from a web page or typed with an input method has spaces and colons that YAML takes for letters. */
const LOOKALIKE = /^ *(?:- +)?(?:[\w$-]+:?)?[\u00a0\u2002-\u200b\u202f\u3000\uff1a]/m;

/** `text` stands at `offset` in its file. */
export function lookalikeFault(text: string, offset: number): Fault | undefined {
  const match = LOOKALIKE.exec(text);
  if (!match) return undefined;
  const index = match.index + match[0].length - 1;
  const code = text.charCodeAt(index).toString(16).toUpperCase().padStart(4, '0');
  const message = `This is U+${code}, which only looks like a ${code === 'FF1A' ? 'colon' : 'space'}. Type a plain one.`;
  return { offset: offset + index, message };
}

/** The cause of a syntax error that typing or pasting left behind, of which the parser's own message gives no hint. */
export function typingFault(text: string, [from, to]: readonly [number, number]): Fault | undefined {
  const linesBefore = text.slice(0, from).split('\n').slice(-2).join('\n');
  const start = from - linesBefore.length;
  const around = text.slice(start, to) + text.slice(to).split('\n', 1)[0];
  const fence = around.search(/^```/m);
  if (fence >= 0) return { offset: start + fence, message: 'Not valid YAML: remove this Markdown fence.' };
  const cramped = /^[\w-]+:[^\s/]/.test(text.slice(from, from + 100)) ? { offset: from, message: NO_SPACE } : undefined;
  return lookalikeFault(around, start) ?? cramped;
}

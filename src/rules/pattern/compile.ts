import { messageOf, ValidationHookError } from '../../support/errors.js';
import { ownValue } from '../../support/objects.js';
import { text } from '../../support/schema.js';

export interface PatternOptions {
  ignoreCase?: boolean;
  /** `^` and `$` match at every line. */
  byLine?: boolean;
  /** `$` also matches before the line ends that close the text, as it does in Python and Perl. */
  looseEnd?: boolean;
}

const END = '(?![\\s\\S])';
const LOOSE_END = `(?=(?:\\r?\\n)*${END})`;
const ANCHORS: Record<string, string> = { '\\A': '(?<![\\s\\S])', '\\z': END, '\\Z': LOOSE_END };
const POSIX_CLASSES: Record<string, string> = {
  alnum: 'a-zA-Z0-9',
  alpha: 'a-zA-Z',
  blank: ' \\t',
  digit: '0-9',
  lower: 'a-z',
  punct: '!-\\/:-@\\[-`{-~',
  space: '\\s',
  upper: 'A-Z',
  word: '\\w',
  xdigit: '0-9a-fA-F',
};

const LEADING_FLAGS = /^(?:\(\?[ims]+\))+/;
const TOKEN = /\\[pPu]\{[^}]*\}|\\x\{|\\[\s\S]|\[:\^?[a-z]+:\]|\(\?P<|\{,\d+\}|[\s\S]/gu;
const UNKNOWN_ESCAPE = /^\\(?:[aeghijlmopqyzACEFGHIJKLMNOPQRTUVXYZ]|x\{)$/;

function translateEscape(token: string, inClass: boolean): string {
  const anchor = inClass ? undefined : ownValue(ANCHORS, token);
  if (anchor) return anchor;
  if (UNKNOWN_ESCAPE.test(token)) throw new SyntaxError(`${token} is not supported`);
  // Unicode mode refuses needless escapes such as \- and \", which every other dialect takes.
  if (!/^\\[^a-zA-Z0-9]$/u.test(token)) return token;
  const code = token.charCodeAt(1);
  return code > 0x7f ? token.slice(1) : `\\x${code.toString(16).padStart(2, '0')}`;
}

/** Rewrites what JavaScript would silently read as plain letters, so that a negated rule cannot pass by accident. */
function translate(pattern: string, looseEnd: boolean): string {
  let inClass = false;
  return pattern.replace(TOKEN, (token, at: number) => {
    if (token === '\b' && !inClass)
      throw new SyntaxError('it holds a backspace. Inside double quotes, write \\\\b for a word boundary');
    if (token.startsWith('\\')) return translateEscape(token, inClass);
    if (token.startsWith('[:')) {
      if (!inClass) throw new SyntaxError(`${token} must stand inside brackets, as [${token}]`);
      const members = ownValue(POSIX_CLASSES, token.slice(2, -2));
      if (members === undefined) throw new SyntaxError(`${token} is not supported`);
      return members;
    }
    if (token === '[' && !inClass && /^\[(\]|\^\]\])/.test(pattern.slice(at, at + 4))) {
      throw new SyntaxError('write \\] for a bracket inside brackets');
    }
    if (token === '[' || token === ']') inClass = token === '[';
    if (inClass) return token;
    if (token === '(?P<') return '(?<';
    if (token.startsWith('{,')) throw new SyntaxError(`${token} is not supported. Write {0${token.slice(1)}`);
    return token === '$' && looseEnd ? LOOSE_END : token;
  });
}

function build(pattern: string, { ignoreCase, byLine, looseEnd }: PatternOptions): RegExp {
  const inline = LEADING_FLAGS.exec(pattern)?.[0] ?? '';
  const flags = [...new Set(`${inline.replace(/[(?)]/g, '')}${ignoreCase ? 'i' : ''}${byLine ? 'm' : ''}`)].join('');
  const source = translate(pattern.slice(inline.length), looseEnd === true && !flags.includes('m'));
  try {
    return new RegExp(source, `${flags}u`);
  } catch (error) {
    // A bare { or ] needs the older syntax, in which \p{L} would mean other text.
    if (/\\[pPu]\{/.test(source)) throw error;
    return new RegExp(source, flags);
  }
}

/** A user's pattern as a RegExp. Run it only through `search`, which bounds its time. */
export function compilePattern(pattern: string, options: PatternOptions = {}): RegExp {
  try {
    return build(pattern, options);
  } catch (cause) {
    const reason = messageOf(cause).split(': ').at(-1);
    throw new ValidationHookError('config', `/${pattern}/ is not a valid regular expression: ${reason}.`, { cause });
  }
}

export const patternSchema = text.superRefine((pattern, context) => {
  try {
    compilePattern(pattern);
  } catch (error) {
    context.addIssue({ code: 'custom', message: messageOf(error) });
  }
});

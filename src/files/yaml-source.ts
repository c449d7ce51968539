import { Composer, CST, isScalar, Lexer, LineCounter, Parser, YAMLParseError, type ScalarTag } from 'yaml';
import { messageOf } from '../support/errors.js';
import { parseBoundedJson, scaledToHeap } from '../support/json-bounds.js';
import { LIMITS } from '../support/limits.js';
import { jsonFault } from './json-fault.js';
import { locate, type Layout } from './locate.js';
import { typingFault } from './lookalikes.js';
import { misreadings, TOO_MANY_ALIASES, type MayRepeat } from './misreadings.js';
import { errorsIn, type Fault, type Parsed, type Problem, type Source } from './problem.js';
import { quoteProse, type ProseKeys } from './quote-prose.js';
import { readText } from './read-text.js';
import { keepWrittenValues } from './written-values.js';

/** Keeps `007` and integers beyond 2^53 as written: they are codes and ids, which a number would change. */
const exactDigits: ScalarTag = {
  tag: 'tag:yaml.org,2002:int',
  default: true,
  test: /^(0\d+|-?\d{16,})$/,
  resolve: (digits) => (digits.startsWith('0') || !Number.isSafeInteger(Number(digits)) ? digits : Number(digits)),
};

const MOST_NODES = 5_000_000;
const TOO_DEEP = `The file nests deeper than the limit of ${LIMITS.nesting} levels.`;
const MANY_DOCUMENTS = 'The file holds more than one YAML document.';

/** Depth is checked while lexing: composing recurses, and an overflow inside a regular expression ends the process. */
function* syntaxTree(text: string, lines: LineCounter): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > 2 * LIMITS.nesting) throw new Error(TOO_DEEP);
  }
  yield* parser.end();
}

const STARTS_A_VALUE = /^(.*scalar|alias|flow-.*-start|seq-item-ind|explicit-key-ind|doc-start)$/;

/** The parser holds every token at once, so a long text is first counted by the lexer, which holds none. */
function assertFits(text: string): void {
  if (text.length < LIMITS.yamlValues) return;
  const most = scaledToHeap(LIMITS.yamlValues);
  let [values, others, aliases, isContent] = [0, 0, 0, false];
  for (const lexeme of new Lexer().lex(text)) {
    const type: string = isContent ? '' : (CST.tokenType(lexeme) ?? '');
    isContent = type === 'scalar';
    if (type === 'alias' && ++aliases > LIMITS.yamlAliases) throw new Error(TOO_MANY_ALIASES);
    if (STARTS_A_VALUE.test(type)) values++;
    else others++;
    if (values > most || others > 5 * most) throw new Error(`The file holds more than the limit of ${most} values.`);
  }
}

function layOut(text: string): Layout {
  const lines = new LineCounter();
  const composer = new Composer({
    logLevel: 'error',
    merge: true,
    // The library's own check is quadratic.
    uniqueKeys: false,
    customTags: (tags) => [exactDigits, ...tags],
  });
  const [first, ...others] = composer.compose(syntaxTree(text, lines), true, text.length);
  const document = first!;
  // A closing "---" starts a document that holds nothing.
  const second = others.find(
    ({ contents, errors }) => errors.length > 0 || !isScalar(contents) || contents.value !== null,
  );
  if (second)
    document.errors.push(new YAMLParseError([second.range[0], second.range[1]], 'MULTIPLE_DOCS', MANY_DOCUMENTS));
  return { document, lines };
}

function assertBounded(root: unknown): void {
  let nodes = 0;
  const walk = (value: unknown, depth: number): void => {
    if (++nodes > MOST_NODES) throw new Error(`The file holds more than the limit of ${MOST_NODES} values.`);
    if (typeof value !== 'object' || value === null) return;
    if (depth > LIMITS.nesting) throw new Error(TOO_DEEP);
    for (const child of Object.values(value)) walk(child, depth + 1);
  };
  walk(root, 1);
}

function explain(message: string): string {
  if (/alias count/i.test(message)) return TOO_MANY_ALIASES;
  if (message === MANY_DOCUMENTS) return message;
  if (/Nested mappings/.test(message))
    return 'Not valid YAML: quote a value that holds ": ", and check the indentation.';
  // Some messages end with the text at fault.
  return message.includes('the limit of') ? message : `Not valid YAML: ${message.replace(/: .*/s, '')}.`;
}

/** Most files have no fault to place, so the layout is not kept, but made again when it is needed. */
function textSource(text: string, file: string, value: unknown): Source {
  let layout: Layout | undefined;
  return { file, value, locate: (path) => locate(file, value, path, (layout ??= layOut(text))) };
}

function parseStrictly(text: string, file: string, mayRepeat?: MayRepeat): Parsed<Source> {
  try {
    assertFits(text);
    const layout = layOut(text);
    const syntax = layout.document.errors
      .slice(0, 1)
      .map(({ pos, message }): Fault => typingFault(text, pos) ?? { offset: pos[0], message: explain(message) });
    const problems = (syntax.length > 0 ? syntax : misreadings(layout.document, text, mayRepeat)).map(
      ({ offset, message, level = 'error' }): Problem => {
        const { line, col } = layout.lines.linePos(offset);
        return { level, file, line, column: col, message };
      },
    );
    if (errorsIn(problems).length > 0) return { problems };
    keepWrittenValues(layout.document);
    const value: unknown = layout.document.toJS({ maxAliasCount: LIMITS.yamlAliases + 1 });
    assertBounded(value);
    return { value: textSource(text, file, value), problems };
  } catch (error) {
    return { problems: [{ level: 'error', file, line: 1, column: 1, message: explain(messageOf(error)) }] };
  }
}

/** The YAML parser gives positions and finds repeated keys, but is too slow for large data. */
const LARGEST_JSON_WITH_POSITIONS = 256 * 1024;

function parseJson(text: string, file: string): Parsed<Source> {
  let value: unknown;
  try {
    value = parseBoundedJson(text, 'The file');
  } catch (error) {
    const { offset, message } =
      error instanceof SyntaxError ? jsonFault(text, error.message) : { offset: 0, message: messageOf(error) };
    const before = text.slice(0, offset).split('\n');
    return {
      problems: [{ level: 'error', file, line: before.length, column: (before.at(-1) ?? '').length + 1, message }],
    };
  }
  return text.length > LARGEST_JSON_WITH_POSITIONS
    ? { value: objectSource(value, file), problems: [] }
    : parseStrictly(text, file);
}

export interface Reading {
  prose?: ProseKeys;
  mayRepeat?: MayRepeat;
}

/** Parses YAML, or JSON for a `.json` file. With `prose`, free text that is not quite YAML loads with a warning. */
export function parseYaml(text: string, file: string, { prose, mayRepeat }: Reading = {}): Parsed<Source> {
  if (/\.json$/i.test(file)) return parseJson(text, file);
  const strict = parseStrictly(text, file, mayRepeat);
  const isPastLimit = strict.problems.some(({ message }) => message.includes('the limit of'));
  if (strict.value || !prose || isPastLimit) return strict;
  const repair = quoteProse(text, prose, (snippet) => parseStrictly(snippet, file).value !== undefined);
  if (repair.quoted.length === 0) return strict;
  const { value, problems } = parseStrictly(repair.text, file, mayRepeat);
  const message = 'This value is not valid YAML and was read as plain text. Put it in quotes.';
  const warnings = repair.quoted.map(({ key, line }): Problem => ({
    level: 'warning',
    file,
    line,
    column: 1,
    path: key,
    message,
  }));
  return { value, problems: [...warnings, ...problems] };
}

export function readSource(file: string, options: Reading & { maxBytes?: number } = {}): Parsed<Source> {
  try {
    return parseYaml(readText(file, options.maxBytes), file, options);
  } catch (error) {
    return { problems: [{ level: 'error', file, message: messageOf(error) }] };
  }
}

/** An object given in code, where `name` stands in for the file in messages. */
export function objectSource(value: unknown, name: string): Source {
  return { file: name, value, locate: (path) => locate(name, value, path) };
}

const [QUOTE, BACKSLASH, COMMA, COLON] = [34, 92, 44, 58];
const [OPEN_OBJECT, CLOSE_OBJECT, OPEN_LIST, CLOSE_LIST] = [123, 125, 91, 93];

export interface Span {
  start: number;
  end: number;
}

const malformed = (at: number): Error => new Error(`it is cut short or not JSON, at byte ${at}`);

function afterBlanks(bytes: Buffer, from: number): number {
  let at = from;
  while (bytes[at]! <= 32) at++;
  return at;
}

function textEnd(bytes: Buffer, opening: number): number {
  for (let at = opening + 1; at < bytes.length; at++) {
    if (bytes[at] === QUOTE) return at + 1;
    if (bytes[at] === BACKSLASH) at++;
  }
  throw malformed(bytes.length);
}

function valueEnd(bytes: Buffer, start: number): number {
  for (let at = start, depth = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) at = textEnd(bytes, at) - 1;
    else if (byte === OPEN_OBJECT || byte === OPEN_LIST) depth++;
    else if (byte === COMMA ? depth === 0 : (byte === CLOSE_OBJECT || byte === CLOSE_LIST) && depth-- === 0) return at;
  }
  throw malformed(bytes.length);
}

/** The keys of the JSON object at `from`, each with where its value lies, so that a large file is parsed in pieces. */
export function* membersOf(bytes: Buffer, from = 0): Generator<[key: string, value: Span]> {
  let at = afterBlanks(bytes, from);
  if (bytes[at] !== OPEN_OBJECT) throw malformed(at);
  if (bytes[afterBlanks(bytes, at + 1)] === CLOSE_OBJECT) return;
  do {
    at = afterBlanks(bytes, at + 1);
    const colon = bytes[at] === QUOTE ? afterBlanks(bytes, textEnd(bytes, at)) : at;
    if (colon === at || bytes[colon] !== COLON) throw malformed(colon);
    const key = JSON.parse(bytes.toString('utf8', at, colon)) as string;
    at = valueEnd(bytes, colon + 1);
    yield [key, { start: colon + 1, end: at }];
  } while (bytes[at] === COMMA);
  if (bytes[at] !== CLOSE_OBJECT) throw malformed(at);
}

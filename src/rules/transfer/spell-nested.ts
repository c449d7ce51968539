import { decimalText, parseDecimal } from '../../support/decimal.js';

type Leaf = (text: string, isString: boolean) => string;

const JSON_TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/gs;
const ARRAY_TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}]|[^{},"]+/gs;

function spellTree(value: unknown, leaf: Leaf): string {
  if (value === null) return 'null';
  if (typeof value === 'string') return leaf(value.slice(1), value.startsWith('s'));
  if (typeof value === 'boolean') return leaf(String(value), false);
  if (Array.isArray(value)) return `[${value.map((item) => spellTree(item, leaf)).join()}]`;
  const fields = Object.entries(value as object).sort(([a], [b]) => (a < b ? -1 : 1));
  return `{${fields.map(([key, field]) => `${JSON.stringify(key.slice(1))}:${spellTree(field, leaf)}`).join()}}`;
}

/** Undefined for what is not JSON. Numbers are parsed as marked strings, so that they keep all their digits. */
function respell(json: string, leaf: Leaf): string | undefined {
  try {
    const marked = json.replace(JSON_TOKEN, (token) => (token.startsWith('"') ? `"s${token.slice(1)}` : `"n${token}"`));
    return spellTree(JSON.parse(marked), leaf);
  } catch {
    return undefined;
  }
}

function jsonLeaf(text: string, isString: boolean): string {
  const number = isString ? undefined : parseDecimal(text);
  return number ? decimalText(number) : isString ? JSON.stringify(text) : text;
}

/** With sorted keys, no blanks, and one spelling of each number and escape. */
export function spellJson(text: string): string {
  return respell(text, jsonLeaf) ?? text;
}

/** An array literal such as `{a,"b c",NULL}`. */
function arrayAsJson(literal: string): string {
  return literal.replace(ARRAY_TOKEN, (token) => {
    if (token === '{' || token === '}') return token === '{' ? '[' : ']';
    if (token.startsWith('"')) return JSON.stringify(token.slice(1, -1).replace(/\\(.)/gs, '$1'));
    return token === 'NULL' ? 'null' : JSON.stringify(token);
  });
}

/** A list or struct, written as JSON or as an array literal. */
export function spellList(text: string, item: (text: string) => string | null): string {
  const leaf: Leaf = (value) => JSON.stringify(item(value));
  if (text === '{}') return '[]';
  return respell(text, leaf) ?? (text.startsWith('{') ? respell(arrayAsJson(text), leaf) : undefined) ?? text;
}

import { isAlias, isMap, isNode, isScalar, isSeq, type Document, type LineCounter } from 'yaml';
import { snakeCase } from '../support/casing.js';
import { isRecord, ownValue } from '../support/objects.js';
import type { KeyPath, Place } from './problem.js';

/** Other tools' words for our keys, which the schemas take too. */
const ALIASES: Record<string, string> = {
  type: 'validator',
  name: 'label',
  schema: 'db_schema',
  allowedAgents: 'allowed-agents',
};

/** The path with each key as `value` spells it. */
function spelledPath(value: unknown, path: KeyPath): KeyPath {
  const spelled: (string | number)[] = [];
  let current = value;
  for (const key of path) {
    if (typeof key === 'number') {
      // A single item may stand in place of a list.
      if (!Array.isArray(current) && current !== undefined) continue;
      spelled.push(key);
      current = current?.[key];
      continue;
    }
    const record = isRecord(current) ? current : {};
    const written =
      [snakeCase(key), key, ownValue(ALIASES, key) ?? key].find((candidate) => Object.hasOwn(record, candidate)) ??
      snakeCase(key);
    spelled.push(written);
    current = record[written];
  }
  return spelled;
}

function offsetOf(document: Document, path: KeyPath): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const key of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node)
      ? node.items.find((item) => isScalar(item.key) && String(item.key.value) === key)
      : undefined;
    node = isSeq(node) ? node.items[key as number] : pair?.value;
    const marker = pair ? pair.key : node;
    if (!isNode(marker)) break;
    offset = marker.range?.[0] ?? offset;
  }
  return offset;
}

export interface Layout {
  document: Document;
  lines: LineCounter;
}

export function locate(file: string, value: unknown, path: KeyPath, layout?: Layout): Place {
  const spelled = spelledPath(value, path);
  const printed = spelled.map((key, i) => (typeof key === 'number' ? `[${key}]` : i > 0 ? `.${key}` : key)).join('');
  const position = layout?.lines.linePos(offsetOf(layout.document, spelled));
  return {
    file,
    ...(position && { line: Math.max(position.line, 1), column: Math.max(position.col, 1) }),
    ...(printed && { path: printed }),
  };
}

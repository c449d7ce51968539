import { isAlias, isCollection, isMap, isNode, isPair, isScalar, type Document, type Node, type YAMLMap } from 'yaml';
import { LIMITS } from '../support/limits.js';
import { lookalikeFault, NO_SPACE } from './lookalikes.js';
import type { Fault } from './problem.js';

export const TOO_MANY_ALIASES = `The file's aliases expand beyond the limit of ${LIMITS.yamlAliases}.`;

const JSON_TAG = /^tag:yaml\.org,2002:(str|int|float|bool|null|map|seq|merge)$/;

/** In SQL and regular expressions "#" is a character like any other, and what stands before it often still runs. */
const CODE_KEYS = new Set<unknown>(['pattern', 'sql', 'filter', 'query']);
const CUT_SHORT = 'The value ends before this "#". If the rest belongs to it, put the value in quotes.';

const startOf = (node: Node): number => node.range?.[0] ?? 0;
const mustQuote = (node: Node, mark: string): Fault => ({
  offset: startOf(node),
  message: `A value that starts with ${mark} must be quoted.`,
});

/** Whether the key at a path may be set twice, as it is another tool's. The last value then counts. */
export type MayRepeat = (path: readonly string[]) => boolean;

function pairFaults(
  { items, flow }: YAMLMap,
  text: string,
  faults: Fault[],
  mayRepeat: (key: string) => boolean,
): void {
  const seen = new Set<string>();
  for (const { key, value } of items) {
    if (!isScalar(key) || key.source === '<<') continue;
    const offset = startOf(key);
    const name = String(key.value);
    const lookalike = key.type === 'PLAIN' && lookalikeFault(name.charAt(0), offset);
    if (lookalike) faults.push(lookalike);
    if (flow && value === null && key.type === 'PLAIN' && /^[\w-]+:/.test(name))
      faults.push({ offset, message: NO_SPACE });
    else if (seen.has(name) && !mayRepeat(name)) faults.push({ offset, message: `"${key.source}" is set twice.` });
    seen.add(name);

    const end = CODE_KEYS.has(name) && isScalar(value) && value.type === 'PLAIN' ? value.range?.[1] : undefined;
    if (end !== undefined && /^ #\S/.test(text.slice(end, end + 3)))
      faults.push({ offset: end + 1, level: 'warning', message: CUT_SHORT });
  }
}

/** What parses as YAML, but not as its author meant. The library's `visit` is slow, as it copies the path at each node. */
export function misreadings(document: Document, text: string, mayRepeat: MayRepeat = () => false): Fault[] {
  const path: string[] = [];
  const faults: Fault[] = [];
  const anchors = new Set<string>();
  let aliases = 0;
  const walk = (node: unknown): void => {
    if (isAlias(node)) {
      if (!anchors.has(node.source)) faults.push(mustQuote(node, '*'));
      if (++aliases === LIMITS.yamlAliases + 1) faults.push({ offset: startOf(node), message: TOO_MANY_ALIASES });
    } else if (isPair(node)) {
      walk(node.key);
      path.push(isScalar(node.key) ? String(node.key.value) : '');
      walk(node.value);
      path.pop();
    } else if (isNode(node)) {
      // The parser drops a tag or an anchor from the value, so "! (a > 1)" would turn into its opposite.
      if (node.tag && !JSON_TAG.test(node.tag)) faults.push(mustQuote(node, '!'));
      if (node.anchor && /[^\p{L}\p{N}_./-]/u.test(node.anchor)) faults.push(mustQuote(node, '&'));
      if (node.anchor) anchors.add(node.anchor);
      if (isMap(node)) pairFaults(node, text, faults, (key) => mayRepeat([...path, key]));
      if (isCollection(node)) node.items.forEach(walk);
    }
  };
  walk(document.contents);
  return faults;
}

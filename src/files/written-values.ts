import {
  isAlias,
  isCollection,
  isMap,
  isPair,
  isScalar,
  isSeq,
  Scalar,
  YAMLSeq,
  type Document,
  type YAMLMap,
} from 'yaml';

const NAME_KEYS = new Set<unknown>(['column', 'columns', 'field', 'to', 'key', 'table', 'schema', 'database']);

function keepSpelling(node: unknown): void {
  if (isSeq(node)) node.items.forEach(keepSpelling);
  if (!isScalar<string | number | boolean | null>(node) || node.type !== 'PLAIN' || node.tag || node.value === null)
    return;
  if (node.source !== undefined && node.source !== String(node.value)) node.value = node.source;
}

/** `values: open, paid` is a list without its brackets. */
function asList(node: unknown): unknown {
  if (!isScalar(node) || node.type !== 'PLAIN' || typeof node.value !== 'string' || !node.value.includes(','))
    return node;
  const items = node.value.split(',').map((item) => Object.assign(new Scalar(item.trim()), { range: node.range }));
  return Object.assign(new YAMLSeq(), { items: items.filter(({ value }) => value !== ''), range: node.range });
}

function mend(map: YAMLMap, document: Document): void {
  const type = map.get('type') ?? map.get('validator');
  if (typeof type !== 'string') return;
  for (const pair of map.items) {
    const key = isScalar(pair.key) ? pair.key.value : undefined;
    const isValues = key === 'values' && type === 'accepted_values';
    if (isValues || NAME_KEYS.has(key)) keepSpelling(isAlias(pair.value) ? pair.value.resolve(document) : pair.value);
    if (isValues) pair.value = asList(pair.value);
  }
}

/** YAML reads `True`, `+44` and `1.10` as true, 44 and 1.1. As a name or an accepted value, each stays as written. */
export function keepWrittenValues(document: Document): void {
  const walk = (node: unknown): void => {
    if (isMap(node)) mend(node, document);
    if (isPair(node)) walk(node.value);
    else if (isCollection(node)) node.items.forEach(walk);
  };
  walk(document.contents);
}

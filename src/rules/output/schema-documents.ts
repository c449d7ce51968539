import { fileURLToPath, pathToFileURL } from 'node:url';
import { valueOrThrow } from '../../files/problem.js';
import { parseYaml } from '../../files/yaml-source.js';
import { messageOf, ValidationHookError } from '../../support/errors.js';
import { isRecord } from '../../support/objects.js';

export interface SchemaRoot {
  path: string;
  /** A schema written in the rule. `path` then only places its relative references. */
  inline?: Record<string, unknown> | undefined;
}

export interface SchemaDocument {
  path: string;
  /** The address by which other documents refer to this one. */
  uri: string;
  schema: Record<string, unknown> | boolean;
}

const DATA_KEYWORDS = new Set(['const', 'default', 'enum', 'example', 'examples']);
const MAP_KEYWORDS = new Set([
  '$defs',
  'definitions',
  'dependencies',
  'dependentSchemas',
  'patternProperties',
  'properties',
]);
const MAX_DOCUMENTS = 1000;

/** A schema and every schema within it. */
export function subschemas(node: unknown): Record<string, unknown>[] {
  if (Array.isArray(node)) return node.flatMap(subschemas);
  if (!isRecord(node)) return [];
  const children = Object.entries(node).flatMap(([key, value]) => {
    if (DATA_KEYWORDS.has(key)) return [];
    return MAP_KEYWORDS.has(key) && isRecord(value) ? Object.values(value) : [value];
  });
  return [node, ...subschemas(children)];
}

function parseSchema(text: string, path: string): SchemaDocument['schema'] {
  let schema: unknown;
  try {
    schema = /\.ya?ml$/i.test(path) ? valueOrThrow(parseYaml(text, path)).value : JSON.parse(text);
  } catch (cause) {
    throw new ValidationHookError('config', `The schema ${path} cannot be parsed: ${messageOf(cause)}`, { cause });
  }
  if (isRecord(schema) || typeof schema === 'boolean') return schema;
  throw new ValidationHookError('config', `The schema ${path} must be an object.`);
}

function addressOf(reference: unknown, base: string): string | undefined {
  if (typeof reference !== 'string' || !URL.canParse(reference, base)) return undefined;
  return new URL(reference, base).href.split('#')[0];
}

/** The root, then each file that a relative `$ref` names, found beside the referring file whatever its `$id` says. */
export function loadSchemaDocuments(root: SchemaRoot, read: (path: string) => string): SchemaDocument[] {
  const schema = root.inline ?? parseSchema(read(root.path), root.path);
  const documents: SchemaDocument[] = [{ path: root.path, uri: pathToFileURL(root.path).href, schema }];
  const known = new Set(documents.map(({ uri }): string | undefined => uri));

  for (const document of documents) {
    const nodes = subschemas(document.schema);
    const base = addressOf(nodes[0]?.$id, document.uri) ?? document.uri;
    for (const node of nodes) known.add(addressOf(node.$id, base));
    for (const { $ref } of nodes) {
      if (typeof $ref !== 'string' || $ref.startsWith('#') || $ref.startsWith('//') || URL.canParse($ref)) continue;
      const uri = addressOf($ref, base);
      if (uri === undefined || known.has(uri)) continue;
      if (documents.length >= MAX_DOCUMENTS) {
        throw new ValidationHookError('limit', `The schema ${root.path} refers to more than ${MAX_DOCUMENTS} files.`);
      }
      known.add(uri);
      const path = fileURLToPath(new URL($ref, pathToFileURL(document.path)));
      const seen = documents.find((other) => other.path === path);
      documents.push({ path, uri, schema: seen?.schema ?? parseSchema(read(path), path) });
    }
  }
  return documents;
}

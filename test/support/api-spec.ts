import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { parse } from 'yaml';
import { API_SPECS } from './locations.js';
import { matchPath } from './loopback-server.js';

const loaded = new Map();

/** Rewrites OpenAPI 3.0's own keywords as JSON Schema. */
function toJsonSchema(node) {
  if (Array.isArray(node)) return node.map(toJsonSchema);
  if (typeof node !== 'object' || node === null) return node;
  const schema = Object.fromEntries(Object.entries(node).map(([key, value]) => [key, toJsonSchema(value)]));
  if (typeof schema.$ref === 'string') schema.$ref = `spec${schema.$ref}`;
  if (typeof schema.discriminator?.propertyName === 'string') delete schema.discriminator;
  for (const key of ['exclusiveMinimum', 'exclusiveMaximum']) if (typeof schema[key] === 'boolean') delete schema[key];
  if (typeof schema.nullable !== 'boolean') return schema;
  const { nullable, ...rest } = schema;
  return nullable ? { anyOf: [{ type: 'null' }, rest] } : rest;
}

function load(file) {
  const text = readFileSync(join(API_SPECS, file), 'utf8');
  const document = toJsonSchema(file.endsWith('.json') ? JSON.parse(text) : parse(text, { maxAliasCount: -1 }));
  const [exact, coercing] = [false, 'array'].map((coerceTypes) => {
    const ajv = new Ajv2020({ strict: false, validateSchema: false, logger: false, coerceTypes });
    addFormats(ajv);
    return ajv.addSchema({
      $id: 'spec',
      components: JSON.parse(JSON.stringify(document.components ?? {}).replaceAll('"spec#', '"#')),
    });
  });
  const resolve = (node) =>
    node?.$ref
      ? resolve(
          node.$ref
            .split('/')
            .slice(1)
            .reduce((parent, key) => parent[key], document),
        )
      : node;
  const mismatch = (label, schema, value, ajv = exact) => {
    const validate = ajv.compile(schema);
    return validate(value) ? [] : [`${label}: ${ajv.errorsText(validate.errors)}`];
  };
  return { document, resolve, mismatch, coercing, wrapped: new Map() };
}

function requestViolations({ resolve, mismatch, coercing, wrapped }, { item, operation, params }, request) {
  const found = [];
  const parameters = [...(item.parameters ?? []), ...(operation.parameters ?? [])].map(resolve);
  for (const name of Object.keys(request.query)) {
    if (!parameters.some((known) => known.in === 'query' && known.name === name))
      found.push(`unknown query key ${name}`);
  }
  for (const { name, in: place, required, schema } of parameters) {
    const value = { path: params[name], query: request.query[name], header: request.headers[name.toLowerCase()] }[
      place
    ];
    if (value === undefined && required) found.push(`missing parameter ${name}`);
    if (value === undefined || !schema) continue;
    // ajv can coerce a property, but not a bare value.
    if (!wrapped.has(schema)) wrapped.set(schema, { properties: { value: schema } });
    found.push(...mismatch(`parameter ${name}`, wrapped.get(schema), { value }, coercing));
  }
  const body = resolve(operation.requestBody);
  const schema = body?.content?.['application/json']?.schema;
  if (request.body === undefined) return body?.required ? [...found, 'missing request body'] : found;
  return [...found, ...(schema ? mismatch('request body', schema, request.body) : ['unexpected request body'])];
}

function replyViolations({ resolve, mismatch }, { operation }, reply, unlistedStatuses) {
  const status = reply.status ?? 200;
  const described = resolve(operation.responses[status] ?? operation.responses.default);
  if (!described) return unlistedStatuses.includes(status) ? [] : [`status ${status} is not described`];
  const schema = described.content?.['application/json']?.schema;
  if (reply.json === undefined || !schema) return [];
  return mismatch(`reply ${status}`, schema, JSON.parse(JSON.stringify(reply.json)));
}

/**
 * An OpenAPI file in API_SPECS, for the `specs` of `loopbackServer`. Call it only when the files are available.
 *
 * `base` is what the server puts before the file's paths (`/api/v1` for Airflow 2). `covers` picks the requests that
 * the file must describe; the default is all below `base`. `unlistedStatuses` are sent by the real server although
 * the file omits them. A reply with `offSpec: 'the reason'` has only its request checked.
 */
export function apiSpec(
  file,
  { base = '', covers = (path) => path.startsWith(`${base}/`), unlistedStatuses = [] } = {},
) {
  if (!loaded.has(file)) loaded.set(file, load(file));
  const spec = loaded.get(file);
  const placeholders = (template) => template.split('{').length;
  const templates = Object.keys(spec.document.paths ?? {}).sort((a, b) => placeholders(a) - placeholders(b));

  function findOperation({ method, path }) {
    for (const template of templates) {
      const item = spec.document.paths[template];
      const operation = item[method.toLowerCase()];
      const params = operation && matchPath(base + template, path);
      if (params) return { item, operation, params };
    }
  }

  return {
    violations(request, reply) {
      if (!covers(request.path)) return [];
      const route = findOperation(request);
      const found = route ? requestViolations(spec, route, request) : ['no such operation'];
      if (route && !reply.offSpec) found.push(...replyViolations(spec, route, reply, unlistedStatuses));
      return found.map((problem) => `${file}: ${request.method} ${request.path}: ${problem}`);
    },
    /** Checks a value against one of the file's named schemas. */
    modelViolations: (name, value) =>
      spec.mismatch(`${file}: ${name}`, { $ref: `spec#/components/schemas/${name}` }, value),
  };
}

import type { Ajv, ErrorObject, Options } from 'ajv';
import { messageOf, ValidationHookError } from '../../support/errors.js';
import { isRecord } from '../../support/objects.js';
import { compilePattern } from '../pattern/compile.js';
import { DeferredPatterns } from './deferred-patterns.js';
import { subschemas, type SchemaDocument } from './schema-documents.js';
import { KEYWORDS } from './schema-keywords.js';

export interface CompiledSchema {
  /** What the schema asks for that is not checked, such as a misspelt keyword. */
  warnings: string[];
  validate(value: unknown, signal: AbortSignal): Promise<ErrorObject[]>;
}

const DRAFTS = {
  '7': async (options: Options): Promise<Ajv> => new (await import('ajv')).Ajv(options),
  '2019-09': async (options: Options): Promise<Ajv> => new (await import('ajv/dist/2019.js')).Ajv2019(options),
  '2020-12': async (options: Options): Promise<Ajv> => new (await import('ajv/dist/2020.js')).Ajv2020(options),
};

function draftOf(schema: unknown, nodes: Record<string, unknown>[]): keyof typeof DRAFTS {
  const declared = isRecord(schema) ? schema.$schema : undefined;
  if (typeof declared !== 'string' || /json-schema\.org\/schema#?$/.test(declared)) {
    return nodes.some((node) => Array.isArray(node.items)) ? '7' : '2020-12';
  }
  if (/\/draft-0[467]\//.test(declared)) return '7';
  if (declared.includes('/2019-09/')) return '2019-09';
  if (declared.includes('/2020-12/')) return '2020-12';
  throw new Error(`$schema "${declared}" is not a known draft. Use draft 7, 2019-09 or 2020-12.`);
}

function optionsFor(patterns: DeferredPatterns, warnings: Set<string>): Options {
  const regExp = (pattern: string): { test: (text: string) => boolean; toString: () => string } => {
    const regex = compilePattern(pattern);
    // ajv shares compiled patterns by their text.
    return { test: (text) => patterns.test(regex, text), toString: () => String(regex) };
  };
  const warn = (message: unknown): void => {
    const keyword = /unknown keyword: "(?!x-)(.*)"/.exec(String(message))?.[1];
    if (keyword) warnings.add(`the schema's keyword "${keyword}" is unknown in its draft, and checks nothing.`);
  };
  return {
    allErrors: true,
    verbose: true,
    ownProperties: true,
    strict: false,
    strictSchema: 'log',
    allowMatchingProperties: true,
    logger: { log: () => {}, warn, error: () => {} },
    code: { regExp: Object.assign(regExp, { code: 'regExp' }) },
  };
}

async function addFormats(ajv: Ajv, patterns: DeferredPatterns): Promise<void> {
  (await import('ajv-formats')).default.default(ajv);
  // Some formats, such as url, backtrack badly too.
  for (const [name, format] of Object.entries(ajv.formats)) {
    if (format instanceof RegExp) ajv.addFormat(name, (text) => patterns.test(format, text));
  }
}

async function compile(documents: SchemaDocument[], root: SchemaDocument): Promise<CompiledSchema> {
  const nodes = subschemas(documents.map(({ schema }) => schema));
  // ajv would answer with a promise, which reads as a pass.
  if (nodes.some((node) => node.$async)) throw new Error('$async is not supported.');
  const patterns = new DeferredPatterns();
  const warnings = new Set<string>();
  const ajv = await DRAFTS[draftOf(root.schema, nodes)](optionsFor(patterns, warnings));
  await addFormats(ajv, patterns);
  for (const definition of KEYWORDS) ajv.removeKeyword(definition.keyword).addKeyword(definition);
  for (const { format } of nodes) {
    if (typeof format !== 'string' || Object.hasOwn(ajv.formats, format)) continue;
    ajv.addFormat(format, true);
    warnings.add(`the schema's format "${format}" is unknown, and checks nothing.`);
  }

  for (const document of documents) {
    const first = documents.find(({ path }) => path === document.path) ?? document;
    if (first !== document) ajv.addSchema({ $id: document.uri, $ref: first.uri });
    else if (typeof document.schema === 'boolean') ajv.addSchema(document.schema, document.uri);
    else {
      const { $schema, $id, ...rest } = document.schema;
      const id = typeof $id === 'string' ? new URL($id, document.uri).href : document.uri;
      ajv.addSchema({ ...rest, $id: id }, document.uri);
    }
  }
  const validator = ajv.compile({ $ref: root.uri });
  return {
    warnings: [...warnings],
    validate: (value, signal) => patterns.settle(() => (validator(value) ? [] : (validator.errors ?? [])), signal),
  };
}

/** `documents` starts with the root. Nothing is fetched. */
export async function compileSchema(documents: SchemaDocument[]): Promise<CompiledSchema> {
  const root = documents[0] as SchemaDocument;
  try {
    return await compile(documents, root);
  } catch (cause) {
    const remote = /reference https?:/.test(messageOf(cause))
      ? '. Nothing is fetched: use a relative $ref to a file.'
      : '';
    throw new ValidationHookError('config', `The schema ${root.path} is not usable: ${messageOf(cause)}${remote}`, {
      cause,
    });
  }
}

import { decodeText, readBytes } from '../../files/read-text.js';
import type { DbtRelation, DbtSuite, DbtTest } from '../../rules/dbt/suite.js';
import { marksIn } from '../../rules/dbt/suite.js';
import { messageOf, ValidationHookError } from '../../support/errors.js';
import { LIMITS } from '../../support/limits.js';
import { withoutUndefined } from '../../support/objects.js';
import { itemsOf, recordOf, recordsOf, textOf } from './dbt-yaml.js';
import { contractTests, freshnessTests, genericTest, singularTest } from './declared-tests.js';
import { orRefusal, render, type JinjaScope } from './jinja.js';
import { membersOf, type Span } from './json-members.js';
import { macroKind } from './macros.js';

type Node = Record<string, unknown>;

const OLDEST = 7;
const NEWEST = 12;
const LARGEST_NODE = 16 * 1024 * 1024;

/** JavaScript would read 1.0 as 1 and round a long id, and dbt compares text with both as they are written. */
const EXACT_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|(?<![\d.])(-?\d+\.0|-?\d{16,})(?![\d.e])/gi;

function nodeAt(bytes: Buffer, { start, end }: Span): Node {
  if (end - start > LARGEST_NODE) throw new Error('one of its nodes is larger than the limit of 16 MiB');
  const text = bytes.toString('utf8', start, end);
  const mayDiffer = /\d\.0\s*[,\]}]|[^\d.]\d{16,}\s*[,\]}]/.test(text);
  const exact = mayDiffer ? text.replace(EXACT_NUMBER, (all, digits?: string) => (digits ? `"${digits}"` : all)) : text;
  return recordOf(JSON.parse(exact));
}

function assertVersion(metadata: Node): void {
  const version = /\/manifest\/v(\d+)/.exec(textOf(metadata.dbt_schema_version) ?? '')?.[1];
  if (version === undefined) throw new Error('its metadata does not say that it is one');
  if (Number(version) < OLDEST || Number(version) > NEWEST)
    throw new Error(`it has version ${version}, and versions ${OLDEST} to ${NEWEST} are read`);
}

function relationOf(node: Node): DbtRelation {
  const [name, version] = [textOf(node.name) ?? '', textOf(node.version)];
  const isSource = node.resource_type === 'source';
  return withoutUndefined({
    id: isSource ? `source:${textOf(node.source_name)}.${name}` : version ? `${name}.v${version}` : name,
    alsoAs: version && version === textOf(node.latest_version) ? name : undefined,
    table: textOf(isSource ? node.identifier : node.alias) ?? name,
    schema: textOf(node.schema),
    database: textOf(node.database),
    written: textOf(node.relation_name),
    ephemeral: recordOf(node.config).materialized === 'ephemeral' || undefined,
  });
}

function testsOfRelation(node: Node, { id }: DbtRelation, scope: JinjaScope): DbtTest[] {
  const config = recordOf(node.config);
  const file = textOf(node.patch_path)?.replace(/^\w+:\/\//, '') ?? textOf(node.original_file_path) ?? '';
  if (node.resource_type === 'source') {
    const field = node.loaded_at_field ?? config.loaded_at_field;
    return freshnessTests(id, file, { freshness: node.freshness ?? config.freshness, loaded_at_field: field }, scope);
  }
  if (recordOf(node.contract).enforced !== true && recordOf(config.contract).enforced !== true) return [];
  const columns = recordsOf(Object.values(recordOf(node.columns)));
  return contractTests(id, file, { columns, constraints: node.constraints, materialized: config.materialized }, scope);
}

interface Known {
  /** By `unique_id`. */
  relations: Map<string, DbtRelation>;
  /** As `package.name`. */
  macros: Set<string>;
  project: string | undefined;
}

function testedAmong(reads: DbtRelation[], model: string | undefined, scope: JinjaScope): DbtRelation | undefined {
  if (reads.length < 2) return reads[0];
  const written = orRefusal(() => render(model?.replace(/get_where_subquery\s*\(/, '('), scope));
  const [named] = typeof written === 'string' ? marksIn(written) : [];
  return reads.find(({ id, alsoAs }) => named !== undefined && [id, alsoAs].includes(named)) ?? reads.at(-1);
}

function testOf(node: Node, { relations, macros, project }: Known, scope: JinjaScope): DbtTest {
  const dependsOn = recordOf(node.depends_on);
  const reads = itemsOf(dependsOn.nodes).flatMap((key) => relations.get(String(key)) ?? []);
  const heading = { name: textOf(node.name) ?? 'unnamed', file: textOf(node.original_file_path) ?? '' };
  const declared = { config: recordOf(node.config), scope, compiled: textOf(node.compiled_code) };
  const metadata = recordOf(node.test_metadata);
  const name = textOf(metadata.name);
  if (name === undefined)
    return singularTest({ ...heading, on: reads.map(({ id }) => id).sort() }, textOf(node.raw_code) ?? '', declared);

  const { model, ...args } = recordOf(metadata.kwargs);
  // A source's tests have no `attached_node`, nor has any test before version 9, and a parent may be listed first.
  const own = relations.get(String(node.attached_node)) ?? testedAmong(reads, textOf(model), scope);
  const used = itemsOf(dependsOn.macros).map((key) => String(key).replace(/^macro\./, ''));
  const defines = (macro: string, home: string): boolean =>
    [project, textOf(node.package_name)].some((owner) => owner !== home && macros.has(`${owner}.${macro}`)) ||
    used.some((key) => key.endsWith(`.${macro}`) && !key.startsWith(`${home}.`));
  const { kind, ...ownership } = macroKind(textOf(metadata.namespace), name, defines);
  const column = textOf(args.column_name);
  return genericTest({ ...heading, on: own ? [own.id] : [], kind, column }, { ...declared, ...ownership, args });
}

function bytesOf(path: string): Buffer {
  const bytes = readBytes(path, LIMITS.dbtManifestBytes);
  const isPlain = bytes[0]! < 128 && bytes[0] !== 0 && bytes[1] !== 0;
  return isPlain ? bytes : Buffer.from(decodeText(bytes, path));
}

/** The tests in a manifest.json. It is parsed a node at a time, as most of it is macros and docs that we do not need. */
export function readManifest(path: string, scopeOf: (packageName: string) => JinjaScope): DbtSuite {
  const bytes = bytesOf(path);
  try {
    const sections = new Map(membersOf(bytes));
    const metadata = sections.has('metadata') ? nodeAt(bytes, sections.get('metadata')!) : {};
    assertVersion(metadata);
    if (!sections.has('nodes')) throw new Error('it has no "nodes"');
    const members = (key: string): [string, Span][] =>
      sections.has(key) ? [...membersOf(bytes, sections.get(key)!.start)] : [];
    const nodes = [...members('nodes'), ...members('sources')];
    const known: Known = {
      relations: new Map(),
      macros: new Set(members('macros').map(([key]) => key.replace(/^macro\./, ''))),
      project: textOf(metadata.project_name),
    };
    const tests: DbtTest[] = [];
    for (const wanted of [/^(model|seed|snapshot|source)\./, /^test\./]) {
      for (const [key, span] of nodes.filter(([id]) => wanted.test(id))) {
        const node = nodeAt(bytes, span);
        const scope = scopeOf(textOf(node.package_name) ?? '');
        if (recordOf(node.config).enabled === false) continue;
        if (key.startsWith('test.')) tests.push(testOf(node, known, scope));
        else tests.push(...testsOfRelation(node, known.relations.set(key, relationOf(node)).get(key)!, scope));
      }
    }
    return { relations: [...known.relations.values()], tests };
  } catch (cause) {
    throw new ValidationHookError('config', `${path} cannot be read as a dbt manifest: ${messageOf(cause)}.`, {
      cause,
    });
  }
}

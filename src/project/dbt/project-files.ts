import { parse } from 'node:path';
import { readText } from '../../files/read-text.js';
import { marksIn, type DbtRelation, type DbtSuite, type DbtTest } from '../../rules/dbt/suite.js';
import { withoutUndefined } from '../../support/objects.js';
import { readDbtYaml, recordOf, recordsOf, textOf } from './dbt-yaml.js';
import { contractTests, freshnessTests, genericTest, singularTest, unrunnable } from './declared-tests.js';
import { configIn, NeedsDbt, orRefusal, render, withoutComments, type JinjaScope } from './jinja.js';
import { macroKind, macrosIn } from './macros.js';
import { scopeOf, settingsAt, type DbtFile, type DbtPackage } from './packages.js';
import { defaultName, testEntriesOf, versionsOf } from './test-entries.js';

type Fields = Record<string, unknown>;

/** A model, seed or snapshot as its SQL, Python or CSV file gives it. */
interface Definition {
  file: DbtFile;
  config: Fields;
}

const isYaml = ({ path }: DbtFile): boolean => /\.ya?ml$/.test(path);
const isSql = ({ path }: DbtFile): boolean => path.endsWith('.sql');
const isMacroFile = (file: DbtFile): boolean =>
  isSql(file) && (file.holds === 'macro' || (file.holds === 'test' && file.folders[0] === 'generic'));
const isSingularTest = (file: DbtFile): boolean =>
  isSql(file) && file.holds === 'test' && !['generic', 'fixtures'].includes(file.folders[0] ?? '');

/** The files whose change makes a manifest out of date for us. */
export const declaresTests = (file: DbtFile): boolean => isYaml(file) || isSingularTest(file);

/** Reads one package's relations and tests into a suite. */
class PackageReader {
  readonly #scope: JinjaScope;
  readonly #macros: Set<string>;
  readonly #definitions = new Map<string, Definition>();

  constructor(
    readonly own: DbtPackage,
    readonly packages: readonly DbtPackage[],
    readonly suite: DbtSuite,
    readonly disabled: Set<string>,
  ) {
    this.#scope = scopeOf(packages, own.name);
    const macroFiles = [...new Set([packages[0]!, own])].flatMap(({ files }) => files.filter(isMacroFile));
    this.#macros = new Set(macroFiles.flatMap(({ path }) => macrosIn(readText(path))));
  }

  read(): void {
    for (const file of this.own.files) this.#define(file);
    const documents = this.own.files.filter(isYaml).map((file) => ({ file, value: readDbtYaml(file.path) }));
    const undescribed = new Map(this.#definitions);
    for (const { file, value } of documents) {
      for (const holds of ['model', 'seed', 'snapshot'] as const) {
        for (const entry of recordsOf(value[`${holds}s`]).flatMap(versionsOf))
          undescribed.delete(this.#addNode(entry, { ...file, holds }));
      }
      for (const source of recordsOf(value.sources))
        for (const table of recordsOf(source.tables)) this.#addSource(source, table, file);
    }
    for (const [name, { file }] of undescribed) this.#addNode({ name }, file);
    const described = documents.flatMap(({ value }) => recordsOf(value.data_tests ?? value.tests));
    for (const file of this.own.files.filter(isSingularTest)) this.#addSingular(file, described);
  }

  #define(file: DbtFile): void {
    if (!/\.(sql|py|csv)$/.test(file.path) || file.holds === 'test' || file.holds === 'macro') return;
    const code = isSql(file) ? readText(file.path) : '';
    const blocks = code.split(/\{%-?\s*snapshot\s+(?=\w)/).slice(1);
    const named = blocks.map((block) => [/^\w+/.exec(block)![0], block] as const);
    for (const [name, text] of named.length > 0 ? named : [[parse(file.path).name, code]])
      this.#definitions.set(name, { file, config: configIn(text, this.#scope) });
  }

  /** A package's project file, then what stands beside the resource, then the root project's word on the package. */
  #configured(sections: string[], path: string[], beside: Fields): Fields {
    const from = ({ settings }: DbtPackage): Fields =>
      settingsAt(sections.map((key) => settings[key]).find(Boolean), [this.own.name, ...path]);
    const root = this.packages[0]!;
    return { ...from(this.own), ...beside, ...(root === this.own ? {} : from(root)) };
  }

  /** A `NeedsDbt` where the value cannot be worked out. */
  #value(written: unknown): unknown {
    return written instanceof NeedsDbt ? written : orRefusal(() => render(written, this.#scope));
  }

  /** Returns the name of the file that defines it. */
  #addNode(entry: Fields, file: DbtFile): string {
    const [name, version] = [textOf(entry.name) ?? '', textOf(entry.v)];
    const fullName = version ? `${name}_v${version}` : name;
    const fileName = textOf(entry.defined_in) ?? (entry.isLatest && !this.#definitions.has(fullName) ? name : fullName);
    const definition = this.#definitions.get(fileName);
    const { holds, folders } = definition?.file ?? file;
    const config = this.#configured([`${holds}s`], [...folders, name], {
      ...recordOf(entry.config),
      ...definition?.config,
    });
    const [alias, schema, materialized] = ['alias', 'schema', 'materialized'].map((key) => this.#value(config[key]));
    const relation: DbtRelation = {
      id: version ? `${name}.v${version}` : name,
      alsoAs: entry.isLatest ? name : undefined,
      table: (textOf(alias) ?? fullName).split('.').at(-1)!,
      schema: textOf(this.#value(config.target_schema)),
      schemaEnding: textOf(schema),
      ephemeral: materialized === 'ephemeral' || undefined,
      nameIsGuess: alias instanceof NeedsDbt || this.#macros.has('generate_alias_name') || undefined,
    };
    if (!this.#add(relation, config.enabled, entry, file)) return fileName;
    if (this.#value(recordOf(config.contract).enforced) === true) {
      const contract = { columns: recordsOf(entry.columns), constraints: entry.constraints, materialized };
      this.suite.tests.push(...contractTests(relation.id, file.shown, contract, this.#scope));
    }
    return fileName;
  }

  #addSource(source: Fields, table: Fields, file: DbtFile): void {
    const [sourceName, name] = [textOf(source.name) ?? '', textOf(table.name) ?? ''];
    const [outer, inner] = [source, table].map((level): Fields => ({ ...level, ...recordOf(level.config) }));
    const config = this.#configured(['sources'], [...file.folders, sourceName, name], { ...outer, ...inner });
    const identifier = this.#value(table.identifier);
    const relation: DbtRelation = {
      id: `source:${sourceName}.${name}`,
      table: textOf(identifier) ?? name,
      schema: textOf(this.#value(source.schema ?? sourceName)),
      database: textOf(this.#value(source.database)),
      nameIsGuess: identifier instanceof NeedsDbt || undefined,
    };
    if (!this.#add(relation, config.enabled, table, file)) return;
    const freshness = config.freshness && { ...recordOf(outer!.freshness), ...recordOf(config.freshness) };
    this.suite.tests.push(...freshnessTests(relation.id, file.shown, { ...config, freshness }, this.#scope));
  }

  /** Adds a relation with its generic tests, unless it is disabled. One that a variable disables may be built all the same. */
  #add(relation: DbtRelation, enabled: unknown, entry: Fields, file: DbtFile): boolean {
    if (enabled === false) return (this.disabled.add(relation.id), false);
    this.suite.relations.push(withoutUndefined(relation));
    for (const test of testEntriesOf(entry)) {
      const name = test.name ?? defaultName(test, relation.id);
      const { kind, ...ownership } = macroKind(test.namespace, test.macro, (macro) => this.#macros.has(macro));
      const heading = { name, file: file.shown, on: [relation.id], kind, column: textOf(test.args.column_name) };
      const config = this.#configured(['data_tests', 'tests'], [...file.folders, name], test.config);
      this.#addTest(genericTest(heading, { ...ownership, args: test.args, config, scope: this.#scope }), config);
    }
    return true;
  }

  #addSingular(file: DbtFile, described: Fields[]): void {
    const [name, code] = [parse(file.path).name, readText(file.path)];
    const beside = {
      ...recordOf(described.find((test) => test.name === name)?.config),
      ...configIn(code, this.#scope),
    };
    const config = this.#configured(['data_tests', 'tests'], [...file.folders, name], beside);
    const calls = withoutComments(code).match(/\b(ref|source)\s*\([^()]*\)/g) ?? [];
    const on = new Set(calls.flatMap((call) => marksIn(textOf(this.#value(`{{ ${call} }}`)) ?? '')));
    const heading = { name, file: file.shown, on: [...on].sort() };
    this.#addTest(singularTest(heading, code, { config, scope: this.#scope }), config);
  }

  #addTest(test: DbtTest, config: Fields): void {
    const enabled = this.#value(config.enabled);
    const { check: _, ...heading } = test;
    if (enabled === false) return;
    this.suite.tests.push(enabled instanceof NeedsDbt ? unrunnable(heading, `to be enabled ${enabled.message}`) : test);
  }
}

/** The tests that a project's own files declare, and those of its installed packages. */
export function readProjectFiles(packages: readonly DbtPackage[]): DbtSuite {
  const suite: DbtSuite = { relations: [], tests: [] };
  const disabled = new Set<string>();
  for (const own of packages) new PackageReader(own, packages, suite, disabled).read();
  for (const { id } of suite.relations) disabled.delete(id);
  const currentName = new Map(suite.relations.map(({ id, alsoAs }) => [alsoAs, id]));
  // dbt disables a test that reads a disabled relation.
  const reads = ({ on, check }: DbtTest): string[] => [...on, ...marksIn(JSON.stringify(check?.args ?? ''))];
  const tests = suite.tests.filter((test) => !reads(test).some((id) => disabled.has(id)));
  return { ...suite, tests: tests.map((test) => ({ ...test, on: test.on.map((id) => currentName.get(id) ?? id) })) };
}

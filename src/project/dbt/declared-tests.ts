import { argumentProblem, OWN_KIND } from '../../rules/dbt/kinds.js';
import { marksIn, type DbtCheck, type DbtTest } from '../../rules/dbt/suite.js';
import { parseThreshold } from '../../rules/dbt/threshold.js';
import { withoutUndefined } from '../../support/objects.js';
import { itemsOf, recordOf, recordsOf, textOf } from './dbt-yaml.js';
import { NeedsDbt, orRefusal, printed, render, type JinjaScope } from './jinja.js';

/** What the manifest and the YAML both tell of a test. The two must give equal tests, as a run may see both. */
export type Heading = Pick<DbtTest, 'name' | 'file' | 'on' | 'kind' | 'column'>;

type Settings = Record<string, unknown>;

export const CONFIG_KEYS = ['enabled', 'severity', 'where', 'error_if', 'warn_if', 'fail_calc', 'limit'];

function configOf(written: Settings, scope: JinjaScope): Omit<DbtCheck, 'args'> {
  const setting = (key: string): string | undefined => {
    if (written[key] instanceof NeedsDbt) throw written[key];
    const value = render(written[key], scope);
    return value == null ? undefined : printed(value).trim() || undefined;
  };
  const threshold = (key: string): string | undefined => {
    const condition = setting(key)?.replace(/\s+/g, ' ');
    if (condition !== undefined && !parseThreshold(condition)) throw new NeedsDbt(`its ${key} is no plain comparison`);
    return condition?.replace(' ', '') === '!=0' ? undefined : condition;
  };
  const [severity = 'error', where, limit, failCalc] = ['severity', 'where', 'limit', 'fail_calc'].map(setting);
  if (!/^(error|warn)$/i.test(severity)) throw new NeedsDbt(`its severity is "${severity}"`);
  if (limit !== undefined && !/^\d+$/.test(limit)) throw new NeedsDbt('its limit is no number');
  return withoutUndefined({
    warns: severity.toLowerCase() === 'warn' || undefined,
    where,
    errorIf: threshold('error_if'),
    warnIf: threshold('warn_if'),
    failCalc: failCalc?.toLowerCase() === 'count(*)' ? undefined : failCalc,
    limit: limit === undefined ? undefined : Number(limit),
  });
}

/** The first way to run the test that we can work out, else the reason why the first one fails. */
function testOf(heading: Heading, ...ways: (() => DbtCheck)[]): DbtTest {
  let reason: string | undefined;
  for (const way of ways) {
    const check = orRefusal(way);
    if (!(check instanceof NeedsDbt)) return withoutUndefined({ ...heading, check });
    reason ??= check.message;
  }
  return withoutUndefined({ ...heading, reason });
}

export const unrunnable = (heading: Heading, reason: string): DbtTest => withoutUndefined({ ...heading, reason });

function checkOf(kind: string, args: Settings, config: Omit<DbtCheck, 'args'> = {}): DbtCheck {
  const problem = argumentProblem(kind, args);
  if (problem) throw new NeedsDbt(problem);
  const given = Object.entries(args).filter(([, value]) => value != null);
  return { args: Object.fromEntries(given.sort(([a], [b]) => (a < b ? -1 : 1))), ...config };
}

/** dbt evaluates an argument such as `ref('x')` although it has no braces. */
function withBraces(value: unknown): unknown {
  return typeof value === 'string' && /^\s*(env_var|ref|var|source|doc)\s*\(.+\)\s*$/.test(value)
    ? `{{ ${value} }}`
    : value;
}

export interface Declaration {
  config: Settings;
  scope: JinjaScope;
  /** The SQL that dbt made of the test. */
  compiled?: string | undefined;
}

export interface GenericDeclaration extends Declaration {
  args: Settings;
  /** Whether the project, not dbt or a package that we know, defines the test's macro. */
  isOwnMacro: boolean;
  hasOwnWhere: boolean;
}

function fromCompiled({ compiled, config, scope }: Declaration): (() => DbtCheck)[] {
  if (!compiled?.trim()) return [];
  // The compiled SQL has the `where` in it.
  return [() => ({ args: {}, compiled: compiled.trim(), ...configOf({ ...config, where: undefined }, scope) })];
}

export function genericTest(heading: Heading, declared: GenericDeclaration): DbtTest {
  const translate = (): DbtCheck => {
    if (declared.isOwnMacro)
      throw new NeedsDbt(`the project's own ${heading.kind} needs its compiled SQL, which "dbt compile" writes`);
    const problem = argumentProblem(heading.kind);
    if (problem) throw new NeedsDbt(problem);
    const config = configOf(declared.config, declared.scope);
    if (declared.hasOwnWhere && /\b__\w+__\b/.test(config.where ?? ''))
      throw new NeedsDbt("the project's get_where_subquery rewrites its where");
    // These macros set their own fail_calc, which the manifest then shows.
    if (/^dbt_utils\.(equal_rowcount|fewer_rows_than|equality)$/.test(heading.kind)) delete config.failCalc;
    const args = Object.entries(declared.args).map(([key, value]) => [key, render(withBraces(value), declared.scope)]);
    return checkOf(heading.kind, Object.fromEntries(args) as Settings, config);
  };
  return testOf(heading, translate, ...fromCompiled(declared));
}

/** A test that is a SQL file. It is about every relation that it reads. */
export function singularTest(heading: Omit<Heading, 'kind'>, code: string, declared: Declaration): DbtTest {
  const translate = (): DbtCheck => {
    const sql = printed(render(code, { ...declared.scope, config: () => {} })).trim();
    if (marksIn(sql).length === 0) throw new NeedsDbt('it has no ref or source');
    return checkOf(OWN_KIND.singular, { sql }, configOf({ ...declared.config, where: undefined }, declared.scope));
  };
  return testOf({ ...heading, kind: OWN_KIND.singular }, translate, ...fromCompiled(declared));
}

const SECONDS = new Map([
  ['minute', 60],
  ['hour', 3600],
  ['day', 86_400],
]);

export function freshnessTests(id: string, file: string, source: Settings, scope: JinjaScope): DbtTest[] {
  const freshness = recordOf(source.freshness);
  const [warnAfter, errorAfter] = [freshness.warn_after, freshness.error_after].map((limit) =>
    recordOf(limit).count == null ? undefined : recordOf(limit),
  );
  if (!warnAfter && !errorAfter) return [];
  const secondsOf = (limit: Settings | undefined): number | undefined =>
    limit && Number(render(limit.count, scope)) * (SECONDS.get(printed(limit.period)) ?? NaN);
  const translate = (): DbtCheck => {
    if (!textOf(source.loaded_at_field)) throw new NeedsDbt('it has no loaded_at_field');
    return checkOf(OWN_KIND.freshness, {
      field: render(source.loaded_at_field, scope),
      filter: render(freshness.filter, scope),
      warn_after: secondsOf(warnAfter),
      error_after: secondsOf(errorAfter),
    });
  };
  const name = `freshness_${id.replace('source:', '').replace(/\W+/g, '_')}`;
  return [testOf({ name, file, on: [id], kind: OWN_KIND.freshness }, translate)];
}

/** A constraint as the generic test that holds just when it does. */
function constraintTests(constraint: Settings, columns: string[]): [kind: string, args: Settings][] {
  const notNull = columns.map((column): [string, Settings] => ['not_null', { column_name: column }]);
  const unique: [string, Settings] = [
    'dbt_expectations.expect_compound_columns_to_be_unique',
    { column_list: columns, ignore_row_if: 'any_value_is_missing' },
  ];
  const fields = itemsOf(constraint.to_columns);
  if (constraint.type === 'not_null') return notNull;
  if (constraint.type === 'unique') return [unique];
  if (constraint.type === 'primary_key') return [...notNull, unique];
  if (constraint.type === 'check') return [['dbt_utils.expression_is_true', { expression: constraint.expression }]];
  if (constraint.type === 'foreign_key' && columns.length === 1 && fields.length === 1)
    return [['relationships', { column_name: columns[0], to: constraint.to, field: fields[0] }]];
  return [[`${textOf(constraint.type) ?? 'unnamed'} constraint`, {}]];
}

export interface Contract {
  columns: Settings[];
  constraints: unknown;
  materialized: unknown;
}

export function contractTests(id: string, file: string, contract: Contract, scope: JinjaScope): DbtTest[] {
  const nameOf = (column: Settings): string => printed(column.name).replace(/^["`](.*)["`]$/s, '$1');
  const prefix = `contract_${id.replace(/\W+/g, '_')}`;
  const types = Object.fromEntries(contract.columns.map((column) => [nameOf(column), column.data_type ?? null]));
  const shape = testOf({ name: prefix, file, on: [id], kind: OWN_KIND.contract }, () =>
    checkOf(OWN_KIND.contract, { columns: render(types, scope) }),
  );
  // dbt puts constraints on tables alone.
  if (!['table', 'incremental'].includes(textOf(contract.materialized) ?? 'view')) return [shape];
  const constraints = [
    ...contract.columns.flatMap((column) =>
      recordsOf(column.constraints).map((item) => ({ item, on: [nameOf(column)] })),
    ),
    ...recordsOf(contract.constraints).map((item) => ({ item, on: itemsOf(item.columns).map(printed) })),
  ];
  const declared = { config: {}, scope, isOwnMacro: false, hasOwnWhere: false };
  return [
    shape,
    ...constraints.flatMap(({ item, on }) =>
      constraintTests(item, on).map(([kind, args]) => {
        const name = [prefix, textOf(item.name) ?? textOf(item.type), ...on].join('_');
        return genericTest({ name, file, on: [id], kind, column: textOf(args.column_name) }, { ...declared, args });
      }),
    ),
  ];
}

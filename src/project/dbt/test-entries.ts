import { isRecord } from '../../support/objects.js';
import { itemsOf, recordOf, recordsOf, textOf } from './dbt-yaml.js';
import { CONFIG_KEYS } from './declared-tests.js';

type Fields = Record<string, unknown>;

/** One item of a `tests` or `data_tests` list. */
export interface TestEntry {
  namespace: string | undefined;
  macro: string;
  name: string | undefined;
  args: Fields;
  config: Fields;
}

/** Keys that dbt takes out of a test's arguments, and that do not change its result. */
const OTHER_KEYS = 'tags meta description store_failures store_failures_as database schema alias'.split(' ');

function entryOf(item: unknown, column: string | undefined): TestEntry {
  const fields = isRecord(item) ? item : { [textOf(item) ?? 'unnamed']: {} };
  const [written, body] = 'test_name' in fields ? [fields.test_name, fields] : (Object.entries(fields)[0] ?? []);
  const { test_name: _, arguments: nested, config: outer, name, ...flat } = recordOf(body);
  const { config: inner, ...rest } = { ...flat, ...recordOf(nested) };
  const given = Object.entries(rest).filter(([key]) => !OTHER_KEYS.includes(key));
  const settings = given.filter(([key]) => CONFIG_KEYS.includes(key));
  const [macro, namespace] = (textOf(written) ?? 'unnamed').split('.').reverse();
  return {
    namespace,
    macro: macro!,
    name: textOf(name),
    args: {
      ...(column && { column_name: column }),
      ...Object.fromEntries(given.filter((pair) => !settings.includes(pair))),
    },
    config: { ...Object.fromEntries(settings), ...recordOf(inner), ...recordOf(outer) },
  };
}

const listed = (owner: Fields): unknown[] => [...itemsOf(owner.tests), ...itemsOf(owner.data_tests)];

/** The tests on a model or table, and on its columns. */
export function testEntriesOf(owner: Fields): TestEntry[] {
  const onColumns = recordsOf(owner.columns).flatMap((column) => {
    const name = textOf(column.name);
    return listed(column).map((item) => entryOf(item, column.quote === true ? `"${name}"` : name));
  });
  return [...onColumns, ...listed(owner).map((item) => entryOf(item, undefined))];
}

/** The name that dbt gives a test that has none. */
export function defaultName({ namespace, macro, args }: TestEntry, id: string): string {
  const values = Object.keys(args)
    .sort()
    .flatMap((key) => (isRecord(args[key]) ? Object.values(args[key]) : [args[key]].flat()));
  const word = (value: unknown): string =>
    (value === true ? 'True' : value === false ? 'False' : (textOf(value) ?? 'None')).replace(/\W+/g, '_');
  const owner = id.replace('source:', '').replaceAll('.', '_');
  const prefix = [namespace, id.startsWith('source:') && 'source'].filter(Boolean);
  return [...prefix, macro, owner, values.map(word).join('__')].join('_');
}

/** A versioned model as one entry for each version, with the columns that the version includes. */
export function versionsOf(model: Fields): Fields[] {
  const versions = recordsOf(model.versions);
  if (versions.length === 0) return [model];
  const latest = textOf(model.latest_version) ?? textOf(Math.max(...versions.map(({ v }) => Number(v))));
  return versions.map((version) => {
    const own = recordsOf(version.columns).filter((column) => 'name' in column);
    const { include = 'all', exclude } = recordsOf(version.columns).find((column) => !own.includes(column)) ?? {};
    const inherited = recordsOf(model.columns).filter(
      ({ name }) =>
        (!Array.isArray(include) || include.includes(name)) &&
        !itemsOf(exclude).includes(name) &&
        !own.some((column) => column.name === name),
    );
    return {
      ...model,
      ...version,
      tests: 'tests' in version || 'data_tests' in version ? listed(version) : listed(model),
      data_tests: [],
      config: { ...recordOf(model.config), ...recordOf(version.config) },
      columns: [...inherited, ...own],
      isLatest: textOf(version.v) === latest,
    };
  });
}

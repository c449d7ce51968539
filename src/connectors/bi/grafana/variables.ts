import { isRecord, ownValue } from '../../../support/objects.js';
import type { Variable } from './dashboard-model.js';
import { NotRunnable } from './not-runnable.js';
import { formatValues } from './variable-formats.js';

const ALL = '$__all';
const REFERENCE = /\$(\w+)|\[\[(\w+)(?::(\w+))?\]\]|\$\{(\w+)(\.[^:{}]+)?(?::([^{}]+))?\}/g;
const BROWSER_ONLY = ['__user', '__org', '__dashboard', '__timezone', '__url_time_range', '__all_variables'];

export interface Scope {
  variables: readonly Variable[];
  /** Variables over which the panel repeats. The first repetition is the one that runs. */
  repeats: readonly string[];
  /** `__interval`, `__from` and the like. */
  builtIns: Record<string, string>;
  /** The data source's type, which decides how values are quoted. */
  sourceType?: string | undefined;
}

/** The values on offer, as far as the dashboard's JSON tells them. */
function choicesOf({ type, query, options }: Variable): string[] {
  if (query !== undefined && (type === 'constant' || type === 'textbox')) return [query];
  if (query && (type === 'custom' || type === 'interval')) {
    return query.split(/(?<!\\),/).map((item) => item.replaceAll('\\,', ',').split(' : ').at(-1)!.trim());
  }
  return options.flatMap(({ value }) => value ?? []).filter((value) => value !== ALL);
}

function chosenValues(variable: Variable): string[] {
  const { type, current, includeAll } = variable;
  const saved = [current?.value ?? []].flat().filter((value) => value !== '' || type === 'textbox');
  if (saved.length > 0 && type !== 'constant') return saved;
  return includeAll ? [ALL] : [...choicesOf(variable), ...saved].slice(0, 1);
}

function valueOf(variable: Variable, name: string, format: string | undefined, scope: Scope): string {
  const repeats = scope.repeats.includes(name);
  let values = chosenValues(variable);
  if (values.includes(ALL)) {
    if (variable.allValue && !repeats) return variable.allValue;
    values = choicesOf(variable);
  }
  if (repeats) values = values.slice(0, 1);
  if (variable.type === 'interval' && /^(\$__auto|auto$)/.test(values[0] ?? '')) return scope.builtIns.__interval ?? '';
  if (values.length === 0 || values.some((value) => /\$[a-z_{]/i.test(value))) {
    throw new NotRunnable('unsupported', `the variable $${name} has no saved value; only a browser can work it out`);
  }
  const isList = variable.multi === true || variable.includeAll === true || values.length > 1;
  const formatted = formatValues(values, { isList, format, sourceType: scope.sourceType });
  if (formatted !== undefined) return formatted;
  throw new NotRunnable('unsupported', `only a browser can format the variable $${name} for this query`);
}

/** Fills in variables. Like a browser, it leaves unknown names alone: they may be macros that the server expands. */
export function interpolateText(text: string, scope: Scope): string {
  return text.replace(REFERENCE, (reference, ...groups: (string | undefined)[]) => {
    const name = (groups[0] ?? groups[1] ?? groups[3])!;
    const [field, format] = [groups[4], groups[2] ?? groups[5]];
    const variable = scope.variables.find((known) => known.name === name);
    const builtIn = ownValue(scope.builtIns, name);
    if (variable && !field) return valueOf(variable, name, format, scope);
    if (builtIn !== undefined && !format) return builtIn;
    if (!variable && builtIn === undefined && !BROWSER_ONLY.includes(name)) return reference;
    throw new NotRunnable('unsupported', `only a browser can work out ${reference}`);
  });
}

export function interpolate(value: unknown, scope: Scope): unknown {
  if (typeof value === 'string') return interpolateText(value, scope);
  if (Array.isArray(value)) return value.map((item) => interpolate(item, scope));
  if (!isRecord(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, interpolate(field, scope)]));
}

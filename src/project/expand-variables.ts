import type { KeyPath } from '../files/problem.js';
import type { Environment } from '../support/environment.js';
import { isRecord } from '../support/objects.js';

const VARIABLE = /\$(\$?)\{([A-Za-z_]\w*)(?::-([^}]*))?\}/g;

export interface Expansion {
  value: unknown;
  unset: { variable: string; path: KeyPath }[];
}

/** Expands `${VAR}` and `${VAR:-default}` in parsed values, so a variable cannot add YAML. `$${VAR}` is literal. */
export function expandVariables(root: unknown, env: Environment): Expansion {
  const unset: Expansion['unset'] = [];
  function expand(value: unknown, path: KeyPath): unknown {
    if (Array.isArray(value)) return value.map((item, index) => expand(item, [...path, index]));
    if (isRecord(value)) {
      return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, expand(field, [...path, key])]));
    }
    if (typeof value !== 'string') return value;
    return value.replace(VARIABLE, (whole, escaped: string, variable: string, fallback: string | undefined) => {
      if (escaped) return whole.slice(1);
      const set = Object.hasOwn(env, variable) ? env[variable] : undefined;
      if (fallback !== undefined) return set || fallback;
      if (set === undefined) unset.push({ variable, path });
      return set ?? whole;
    });
  }
  return { value: expand(root, []), unset };
}

export function unsetMessage(variable: string): string {
  return `The environment variable ${variable} is not set.`;
}

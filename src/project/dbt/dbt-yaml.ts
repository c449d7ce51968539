import { parse, type ScalarTag } from 'yaml';
import { readText } from '../../files/read-text.js';
import { messageOf, ValidationHookError } from '../../support/errors.js';
import { isRecord } from '../../support/objects.js';

const MOST_ALIASES = 100_000;

const scalar = (name: string, test: RegExp, resolve: (text: string) => unknown): ScalarTag => ({
  tag: `tag:yaml.org,2002:${name}`,
  default: true,
  test,
  resolve,
});

function integer(written: string): number | string {
  const digits = written.replace(/[-+_]/g, '');
  const value = (written.startsWith('-') ? -1n : 1n) * BigInt(/^0\d/.test(digits) ? `0o${digits}` : digits);
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}

/** Python prints a whole float with ".0", and dbt compares text with what Python prints. */
function float(written: string): number | string {
  const value = Number(written.replaceAll('_', ''));
  return Number.isSafeInteger(value) ? `${value}.0` : value;
}

/** Plain values as PyYAML reads them: `yes` and `off` are booleans, `Y` and `N` are not, and `010` is 8. */
const PYTHON_SCALARS = [
  scalar('null', /^(~|null|Null|NULL|)$/, () => null),
  scalar('bool', /^(true|True|TRUE|yes|Yes|YES|on|On|ON)$/, () => true),
  scalar('bool', /^(false|False|FALSE|no|No|NO|off|Off|OFF)$/, () => false),
  scalar('int', /^[-+]?(0[0-7_]*|[1-9][\d_]*|0x[\da-fA-F]+)$/, integer),
  scalar('float', /^([-+]?\d[\d_]*\.[\d_]*|\.\d[\d_]*)([eE][-+]\d+)?$/, float),
];

/** A YAML file as dbt reads it, which is more lenient than our own files are read: a repeated key is the last one. */
export function readDbtYaml(path: string): Record<string, unknown> {
  const text = readText(path);
  try {
    const value: unknown = parse(text, {
      schema: 'failsafe',
      customTags: PYTHON_SCALARS,
      merge: true,
      uniqueKeys: false,
      logLevel: 'error',
      maxAliasCount: MOST_ALIASES,
    });
    if (value !== null && !isRecord(value)) throw new Error('it is not a mapping');
    return value ?? {};
  } catch (cause) {
    const reason = messageOf(cause).split('\n', 1)[0]!.replace(/[:.]$/, '');
    throw new ValidationHookError('config', `${path} is not valid YAML for dbt: ${reason}.`, { cause });
  }
}

export const recordOf = (value: unknown): Record<string, unknown> => (isRecord(value) ? value : {});
export const itemsOf = (value: unknown): unknown[] => (Array.isArray(value) ? (value as unknown[]) : []);
export const recordsOf = (value: unknown): Record<string, unknown>[] => itemsOf(value).filter(isRecord);

export function textOf(value: unknown): string | undefined {
  return typeof value === 'number' ? String(value) : typeof value === 'string' && value !== '' ? value : undefined;
}

import { isRecord } from '../../support/objects.js';
import { snakeCase } from '../../support/casing.js';
import { LIMITS } from '../../support/limits.js';

const HIDDEN = '[redacted]';
const SECRET_KEY =
  /(^|[_-])(password|passwd|secret|token|credentials?|authorization|cookie|headers|(api|access|private|secret)[_-]?key)$|^(secure_json_data|encrypted_extra)$/;
const URL_CREDENTIALS = /(?<=:\/\/)[^\s/@:]*:[^\s/]*(?=@)/g;
const URL_SECRET_PARAMETER = /([?&](?:password|secret|(?:access_)?token|api_?key)=)[^\s&"']+/gi;

function isSecretKey(key: string): boolean {
  return SECRET_KEY.test(key.toLowerCase()) || SECRET_KEY.test(snakeCase(key));
}

/** A BI server's metadata can hold credentials that the project has never seen, and so cannot redact by value. */
export function withoutCredentials(value: unknown, depth = 0): unknown {
  if (typeof value === 'string')
    return value.replace(URL_CREDENTIALS, HIDDEN).replace(URL_SECRET_PARAMETER, `$1${HIDDEN}`);
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  if (depth >= LIMITS.nesting) return '[too deep]';
  if (!isRecord(value)) return (value as unknown[]).map((item) => withoutCredentials(item, depth + 1));
  return Object.fromEntries(
    Object.entries(value).map(([key, field]) => [
      key,
      isSecretKey(key) ? HIDDEN : withoutCredentials(field, depth + 1),
    ]),
  );
}

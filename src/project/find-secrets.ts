import { isRecord } from '../support/objects.js';

const SECRET_KEY =
  /pass(word|wd|phrase)?$|secret|token$|api[-_]?key|access[-_]?key|private[-_]?key$|authorization|^cookie$|-(key|auth)$|credentials?$/i;
const URL_PARTS = /^[\w+.-]+:\/\/([^:/@]*):(.+)@[^@]*$/;
const QUERY_SECRET = /[?&](?:password|token|api_?key)=([^&]+)/i;

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The passwords and keys anywhere in an expanded config. */
export function findSecrets(config: unknown): string[] {
  const secrets = new Set<string>();
  const publicWords = new Set<string>();
  function visit(value: unknown, key: string): void {
    if (Array.isArray(value)) return value.forEach((item) => visit(item, key));
    if (isRecord(value)) return Object.entries(value).forEach(([name, field]) => visit(field, name));
    if (typeof value !== 'string' && typeof value !== 'number') return;
    // A key read from a file may end in a line break, which is gone by the time that a server quotes it.
    const text = String(value).trim();
    // An unset variable stays as written.
    if (/^\$\{\w+\}$/.test(text)) return;
    if (SECRET_KEY.test(key)) secrets.add(text).add(text.replace(/^(Bearer|Basic) /i, ''));
    if (['type', 'username', 'user', 'database', 'schema'].includes(key)) publicWords.add(text);
    const [, user, password] = URL_PARTS.exec(text) ?? [];
    if (user) publicWords.add(user);
    for (const found of [password, QUERY_SECRET.exec(text)?.[1]]) if (found) secrets.add(found).add(decoded(found));
  }
  visit(config, '');
  // Masking a default login such as airflow/airflow would garble every message, and so reveal it.
  return [...secrets].filter((secret) => !publicWords.has(secret));
}

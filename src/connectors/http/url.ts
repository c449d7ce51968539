import { z } from 'zod';
import { ValidationHookError } from '../../support/errors.js';

export type Query = Record<string, string | number | boolean | undefined>;

/** An `api_base_url`. Its messages never quote the value, which may hold a password. */
export const baseUrlSchema = z
  .string()
  .trim()
  .superRefine((value, context) => {
    const url = URL.canParse(value) ? new URL(value) : undefined;
    if (url?.protocol !== 'http:' && url?.protocol !== 'https:') {
      context.addIssue({ code: 'custom', message: 'must be a URL that starts with http:// or https://' });
    } else if (url.username || url.password) {
      context.addIssue({ code: 'custom', message: 'must not hold credentials; use the username and password keys' });
    }
  });

/** The server's root: any path prefix stays, while a trailing slash, the API suffix and a query go. */
export function serverRoot(baseUrl: string, apiSuffix?: RegExp): string {
  const { origin, pathname } = new URL(baseUrl);
  const prefix = `/${pathname.split('/').filter(Boolean).join('/')}`;
  return origin + (apiSuffix ? prefix.replace(apiSuffix, '') : prefix).replace(/\/$/, '');
}

function segment(id: string | number): string {
  // URL parsers resolve these even when percent-encoded, so the request would reach some other resource.
  if (id === '' || id === '.' || id === '..') {
    throw new ValidationHookError('refused', `"${id}" cannot be used as an id in a URL`);
  }
  return encodeURIComponent(id);
}

/** A template tag that keeps each value within one path segment: urlPath`/dags/${id}/tasks`. */
export function urlPath(parts: TemplateStringsArray, ...ids: (string | number)[]): string {
  return ids.reduce<string>((path, id, index) => path + segment(id) + parts[index + 1], parts[0] ?? '');
}

export function buildUrl(root: string, path: string, query: Query = {}): URL {
  const url = new URL(root + path);
  for (const [key, value] of Object.entries(query)) if (value !== undefined) url.searchParams.set(key, String(value));
  return url;
}

import { ValidationHookError } from '../../support/errors.js';

const MAX_PAGES = 1000;

interface Page<T> {
  items: T[];
  /** The size of the whole list, where the server tells it. */
  total?: number | null | undefined;
}

/**
 * Reads a list by offset, up to `maxItems`. Servers cap the page size silently, so only the total or an empty page
 * ends the list; a short page does not.
 */
export async function collectPages<T>(
  what: string,
  pageAt: (offset: number) => Promise<Page<T>>,
  maxItems = Infinity,
): Promise<T[]> {
  const all: T[] = [];
  for (let pages = 0; pages < MAX_PAGES; pages++) {
    const { items, total } = await pageAt(all.length);
    for (const item of items) all.push(item);
    if (items.length === 0 || all.length >= Math.min(total ?? Infinity, maxItems)) return all.slice(0, maxItems);
  }
  throw new ValidationHookError('limit', `${what} has more than ${MAX_PAGES} pages`);
}

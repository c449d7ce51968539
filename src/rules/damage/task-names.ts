import type { Named } from '../../targets/snapshot.js';

const WORD = String.raw`[\p{L}\p{N}_$]`;
const QUOTE = '["`\\[\\]]?';

/** Whether the text names the table as a word of its own, and not as part of a longer name or in another schema. */
export function namesTable(text: string, { schema, table }: Named): boolean {
  const name = table.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
  const mention = new RegExp(`(?<!${WORD})(?:(${WORD}+)${QUOTE}\\.${QUOTE})?${name}(?!${WORD})`, 'giu');
  return [...text.matchAll(mention)].some(
    ([, qualifier]) =>
      qualifier === undefined || schema === undefined || qualifier.toLowerCase() === schema.toLowerCase(),
  );
}

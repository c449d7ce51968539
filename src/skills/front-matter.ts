import matter from 'gray-matter';
import type { Parsed, Source } from '../files/problem.js';
import { commonProseKeys, type ProseKeys } from '../files/quote-prose.js';
import { parseYaml } from '../files/yaml-source.js';
import { closest } from '../support/suggest.js';

export const CONTROL_KEYS = ['kind', 'severity', 'mode', 'model', 'allowed_agents', 'targets', 'rules'];

// Reading a control key as loose text could turn a validator off, so those must be proper YAML.
const proseKeys: ProseKeys = (key, indent) =>
  indent === 0
    ? closest(key, CONTROL_KEYS) === undefined || commonProseKeys(key, indent)
    : commonProseKeys(key, indent);

// gray-matter only splits here: its own engines run JavaScript and misread values such as 12:30.
const inert = (): object => ({});
const SPLIT_ONLY = { engines: { yaml: inert, js: inert, javascript: inert } };

export interface FrontMatter {
  source: Source;
  body: string;
}

export function parseFrontMatter(text: string, file: string): Parsed<FrontMatter> {
  const refuse = (line: number, message: string): Parsed<FrontMatter> => ({
    problems: [{ level: 'error', file, line, column: 1, message }],
  });
  const lines = text.split('\n');
  const opening = Math.max(
    0,
    lines.findIndex((line) => line.trim() !== ''),
  );
  if (lines[opening]?.trim() !== '---')
    return refuse(opening + 1, 'The file must start with a line that is just "---".');
  const closing = lines.findIndex((line, index) => index > opening && line.startsWith('---'));
  if (closing === -1) return refuse(opening + 1, 'The front matter is never closed. End it with a line of "---".');
  if (lines[closing]?.trim() !== '---')
    return refuse(closing + 1, 'The front matter must end with a line that is just "---".');

  const split = matter(['---', ...lines.slice(opening + 1)].join('\n'), SPLIT_ONLY);
  // The padding keeps line numbers true to the file.
  const { value: source, problems } = parseYaml(`${'\n'.repeat(opening)}${split.matter}\n`, file, { prose: proseKeys });
  return { value: source && { source, body: split.content.trim() }, problems };
}

/** Says whether a key holds free text. `indent` is 0 at the top level. */
export type ProseKeys = (key: string, indent: number) => boolean;

export const commonProseKeys: ProseKeys = (key) =>
  /^(.*description|title|summary|label|name|criteria|notes?|comment|instructions?|prompt)$/i.test(key);

const KEY_LINE = /^( *(?:- +)?)([\w-]+):[ \t]+(\S.*)$/;

/** Quotes the prose values that are not quite YAML, such as `description: Checks: nulls`. Line numbers stay. */
export function quoteProse(
  text: string,
  isProse: ProseKeys,
  parses: (yaml: string) => boolean,
): { text: string; quoted: { key: string; line: number }[] } {
  const lines = text.split('\n');
  const quoted: { key: string; line: number }[] = [];
  for (let start = 0; start < lines.length; start++) {
    const [, lead = '', key, value = ''] = KEY_LINE.exec(lines[start] ?? '') ?? [];
    if (key === undefined || /^(#|&\S+\s*$)/.test(value)) continue;
    let end = start + 1;
    while (end < lines.length && !/\S/.test(lines[end]?.slice(0, lead.length + 1) ?? '')) end++;
    const wrapped = lines.slice(start + 1, end);
    const isBlockScalar = /^[|>][-+\d]*\s*(#.*)?$/.test(value);
    const snippet = [`${' '.repeat(lead.length)}${key}: ${value}`, ...wrapped].join('\n');
    if (!isBlockScalar && isProse(key, lead.length) && !parses(snippet)) {
      const prose = [value, ...wrapped].map((line) => line.trim()).filter(Boolean);
      lines.fill('', start + 1, end)[start] = `${lead}${key}: ${JSON.stringify(prose.join(' '))}`;
      quoted.push({ key, line: start + 1 });
    }
    start = end - 1;
  }
  return { text: lines.join('\n'), quoted };
}

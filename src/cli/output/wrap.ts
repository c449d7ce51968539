import stringWidth from 'string-width';

const graphemes = (text: string): string[] => Array.from(new Intl.Segmenter().segment(text), ({ segment }) => segment);

/** The start of `text` that fits in `width` columns, and the rest. */
function splitAt(text: string, width: number): [string, string] {
  let head = '';
  let used = 0;
  for (const grapheme of graphemes(text.slice(0, width * 8))) {
    used += stringWidth(grapheme);
    if (used > width && head) break;
    head += grapheme;
  }
  return [head, text.slice(head.length)];
}

export function fit(text: string, width: number): string {
  return stringWidth(text) <= width ? text : `${splitAt(text, width - 1)[0]}…`;
}

export function pad(text: string, width: number): string {
  return text + ' '.repeat(Math.max(0, width - stringWidth(text)));
}

/** Breaks plain text at spaces. Every line after the first is indented as far as `lead` is wide. */
export function wrap(lead: string, text: string, width: number): string[] {
  const indent = stringWidth(lead);
  const room = Math.max(width - indent, 10);
  // A tab's width depends on where it stands.
  const lines = (width === Infinity ? text : text.replaceAll('\t', '  ')).split('\n').flatMap((paragraph) => {
    const broken: string[] = [];
    let rest = paragraph;
    while (room !== Infinity) {
      const [head, tail] = splitAt(rest, room);
      if (!tail) break;
      const space = tail.startsWith(' ') ? head.length : head.lastIndexOf(' ');
      const end = space > 0 ? space : head.length;
      broken.push(rest.slice(0, end));
      rest = rest.slice(end).trimStart();
    }
    return [...broken, rest];
  });
  return lines.map((line, index) => (index === 0 ? lead : ' '.repeat(indent)) + line);
}

/** Groups of lines, with a blank line between those that are not empty. */
export function joinBlocks(blocks: readonly (readonly string[])[]): string {
  const texts = blocks.filter((lines) => lines.length > 0).map((lines) => lines.join('\n'));
  return `${texts.join('\n\n')}\n`;
}

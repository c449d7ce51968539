import type { Choices } from '../../project/choices.js';
import { oneLine } from '../../support/text.js';
import type { Style } from './style.js';
import { wrap } from './wrap.js';

export function choiceLines(choices: Choices | undefined, style: Style, indent = ''): string[] {
  return Object.entries(choices ?? {}).flatMap(([kind, { name, reason }]) =>
    wrap(
      `${indent}${kind.replace('bi_', 'BI ')}: `,
      oneLine(name === undefined ? `none chosen. ${reason}` : `${name} (${reason})`),
      style.width,
    ),
  );
}

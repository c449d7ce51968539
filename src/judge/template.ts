import { ownValue } from '../support/objects.js';
import { didYouMean } from '../support/suggest.js';

const VARIABLES = ['question', 'candidate_answer', 'expected_messages', 'criteria'] as const;
const PLACEHOLDER = /\{\{\s*([\w.-]+)\s*\}\}/g;

export type TemplateValues = Record<(typeof VARIABLES)[number], string>;

export function variablesIn(template: string): Set<string> {
  return new Set([...template.matchAll(PLACEHOLDER)].map(([, name]) => name!));
}

/** What looks wrong in a judge's template. None of it stops the judge from running. */
export function templateWarnings(template: string, source: string, known: readonly string[] = VARIABLES): string[] {
  const used = variablesIn(template);
  const unknown = [...used].filter((name) => !known.includes(name));
  const braced = (names: readonly string[]): string => names.map((name) => `{{ ${name} }}`).join(', ');
  const warnings: string[] = [];
  if (!used.has('candidate_answer') && !used.has('expected_messages')) {
    warnings.push(
      `Custom evaluator template at ${source} is missing required fields: {{ candidate_answer }} and ` +
        '{{ expected_messages }}. Without these, there is nothing to evaluate against.',
    );
  }
  if (unknown.length > 0) {
    const hints = unknown.map((name) => didYouMean(name, known)).join('');
    warnings.push(
      `The template at ${source} has invalid variables: ${braced(unknown)}.${hints} Valid variables: ${braced(known)}.`,
    );
  }
  return warnings;
}

/** One pass, so a value that holds `{{ … }}` stays text. Unknown variables stay as written. */
export function fillTemplate(template: string, values: TemplateValues): string {
  return template.replace(PLACEHOLDER, (written, name: string) => ownValue(values, name) ?? written);
}

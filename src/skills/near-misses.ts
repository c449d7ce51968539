import type { z } from 'zod';
import { problemAt, type Problem, type Source } from '../files/problem.js';
import { snakeCase } from '../support/casing.js';
import { isRecord } from '../support/objects.js';
import { closest } from '../support/suggest.js';
import { validatorSkillSchema } from './skill-schema.js';

const KINDS = ['validator', 'judge'] as const;
export type SkillKind = (typeof KINDS)[number];

function kindLike(value: unknown): SkillKind | undefined {
  if (typeof value !== 'string') return undefined;
  const word = value.normalize('NFKC').trim().toLowerCase();
  return word === 'validation' ? 'validator' : (closest(word, KINDS) as SkillKind | undefined);
}

/** The kind that the author meant, misspelt or not, so that a typo is reported and never hides a validator. */
export function intendedKind(fields: Record<string, unknown>): SkillKind | undefined {
  if (fields.kind != null) return kindLike(Array.isArray(fields.kind) ? fields.kind[0] : fields.kind);
  const misspelt = Object.keys(fields).find((key) => closest(key, ['kind']) && kindLike(fields[key]));
  if (misspelt !== undefined) return kindLike(fields[misspelt]);
  return fields.mode === 'rules' && fields.rules != null ? 'validator' : undefined;
}

/** The same for front matter that does not parse. */
export function kindInText(text: string): SkillKind | undefined {
  const head = /^\s*---.*\n([^]*?)^---/m.exec(text)?.[1] ?? '';
  const kindLine = /^[ \t{]*["']?kind["']?[ \t]*[:=][ \t]*["']?(\w+)/im;
  const kind = kindLike(
    (kindLine.exec(head) ?? kindLine.exec(text) ?? /\bkind["']?\s*:\s*["']?(\w+)/i.exec(head))?.[1],
  );
  // The damage may be in the `kind` line itself.
  return (
    kind ??
    (/^severity: *["']?(blocking|review|advisory)\b|^mode: *["']?rules\b/im.test(head) ? 'validator' : undefined)
  );
}

/** Whether a skill of no kind of ours has keys that only a validator has a use for. */
export function looksLikeValidator(fields: Record<string, unknown>): boolean {
  const { severity, targets, rules, metadata } = fields;
  return (severity ?? targets ?? rules) != null || (isRecord(metadata) && metadata.kind === 'validator');
}

export const NOT_A_VALIDATOR =
  'This skill never runs as a validator. For that it needs "kind: validator" at the top level.';

const { kind, severity, mode, allowedAgents, targets } = validatorSkillSchema.shape;
const fits = (schema: z.ZodType) => (value: unknown) => schema.safeParse(value).success;
const isObjectList = (value: unknown): boolean => [value].flat().every(isRecord);

/** Other tools' keys are ignored, so a near miss counts only when its value also suits our key. */
const SUITS: Record<string, (value: unknown) => boolean> = {
  kind: fits(kind),
  severity: fits(severity),
  mode: fits(mode),
  allowed_agents: fits(allowedAgents),
  targets: (value) => fits(targets)(value) || isObjectList(value),
  rules: isObjectList,
};

const FILTER_KEYS = ['table', 'table_pattern'];

export function misspeltKeys(source: Source, fields: Record<string, unknown>): Problem[] {
  const written = new Set(Object.keys(fields).map((key) => snakeCase(key).replaceAll('-', '_')));
  return Object.keys(fields).flatMap((key) => {
    if (Object.hasOwn(validatorSkillSchema.shape, key) || Object.hasOwn(SUITS, key)) return [];
    if (FILTER_KEYS.includes(key)) return [problemAt(source, [key], `"${key}" belongs in an entry of "targets".`)];
    const meant = closest(key, Object.keys(SUITS));
    if (meant === undefined || written.has(meant) || !SUITS[meant]?.(fields[key])) return [];
    return [problemAt(source, [key], `Unknown key "${key}". Did you mean "${meant}"?`)];
  });
}

const SETTING_IN_PROSE =
  /(?:^|\s)(?:(severity): *(?:blocking|review|advisory|off)\b|(mode): *(?:rules|llm)\b|(allowed_agents):|(targets): *(?:[-[]|$))/gim;

/** An indented line becomes part of the description above it, and its setting is lost. */
export function swallowedKeys(source: Source, fields: Record<string, unknown>): Problem[] {
  const description = typeof fields.description === 'string' ? fields.description : '';
  const written = Object.keys(fields).map(snakeCase);
  return [...description.matchAll(SETTING_IN_PROSE)]
    .map((match) => match.slice(1).join('').toLowerCase())
    .filter((key) => !written.includes(key))
    .map((key) =>
      problemAt(
        source,
        ['description'],
        `"${key}" is read as part of the description. Give it a line of its own, with no indent.`,
      ),
    );
}

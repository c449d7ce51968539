import type { ValidatorSkill } from './skill.js';

export const NAME_KEYS = ['database', 'schema', 'table', 'tablePattern'] as const;

/** Names in a skill's scope are matched as written, so each of these may turn the skill off. */
type Signs = [sign: RegExp, message: string][];

const ANY_NAME: Signs = [
  [/\$\{|\{\{/, 'Variables are not expanded in a skill, so this is matched as written.'],
  [/^["'`\u2018-\u201e]|["'`\u2018-\u201e]$/, 'The quotes here are matched as part of the name. Remove them.'],
  [/^\s|\s$|[\u00a0\u200b-\u200f\u2060\ufeff]/, 'This name has a stray space or an invisible character in it.'],
];

const EXACT_NAME: Signs = [
  ...ANY_NAME,
  [/[*?%]/, 'This name is matched exactly. Only table_pattern takes wildcards.'],
  [/[,|\uff0c\u3001]/, 'This is matched as one name. Write one filter for each.'],
];

const SIGNS = {
  database: EXACT_NAME,
  schema: [...EXACT_NAME, [/\./, 'This is matched as one name. Give the database a key of its own.']],
  table: [...EXACT_NAME, [/\..*\./, 'A table is matched as name or schema.name. Give the database a key of its own.']],
  tablePattern: [
    ...ANY_NAME,
    [/^!/, 'A glob cannot be negated. Name the tables that it should match.'],
    [/\[(?!!?.[^\]]*\])/s, 'This "[" is never closed, so it matches only a "[".'],
    [/%/, 'This is a glob, where "%" is no wildcard. Use "*".'],
    [/^\^|\[\^|\$$|\.\+|[_-]\.\*|^\.\*|[|\\]/, 'This is a glob, not a regular expression. Use *, ?, [abc] and [!abc].'],
    [/[{,]/, 'A glob has no alternatives. Write one filter for each.'],
  ],
  agent: [
    ...ANY_NAME,
    [/[*?]|^(all|any)$/i, 'An agent is matched by its exact name. For every agent, leave allowed_agents out.'],
    [/_.*\s.*_|[,;|\uff0c\u3001]/, 'This is matched as one name. Write a list, such as [gen_job, gen_table].'],
  ],
} satisfies Record<string, Signs>;

/** Why a name or a glob is unlikely to match what its author meant. */
export function nameFault(kind: keyof typeof SIGNS, name: string): string | undefined {
  // Inside a glob's set, any character stands for itself.
  const plain = kind === 'tablePattern' ? name.replace(/\[(?!\^)!?.[^\]]*\]/gs, 'x') : name;
  return SIGNS[kind].find(([sign]) => sign.test(plain))?.[1];
}

/** For a run's report, as not everyone runs `validate`. */
export function nameWarnings({ path, severity, allowedAgents, targets }: ValidatorSkill): string[] {
  if (severity === 'off') return [];
  const warning = (kind: keyof typeof SIGNS, name: string | undefined): string[] => {
    const fault = name && nameFault(kind, name);
    return fault ? [`${path}: ${JSON.stringify(name)} may never match. ${fault}`] : [];
  };
  return [
    ...allowedAgents.flatMap((name) => warning('agent', name)),
    ...targets.flatMap((filter) => NAME_KEYS.flatMap((key) => warning(key, filter[key]))),
  ];
}

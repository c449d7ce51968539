import { stringify } from 'yaml';

export const skillPath = (name) => `.datus/skills/${name}/SKILL.md`;

/** `{ path: text }` of a blocking validator. */
export function skill(name, fields, body = 'Check the tables.') {
  const frontMatter = stringify({ name, kind: 'validator', severity: 'blocking', ...fields });
  return { [skillPath(name)]: `---\n${frontMatter}---\n${body}\n` };
}

export const rulesSkill = (name, rules, fields = {}) => skill(name, { mode: 'rules', rules, ...fields });

/** Keeps the bundled model validator from using a test's scripted replies. */
export const noBundledModel = skill('table-validation', { severity: 'off' });

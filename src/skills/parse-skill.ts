import { basename, dirname, resolve } from 'node:path';
import { checkSchema } from '../files/check-schema.js';
import type { PinnedFiles } from '../files/pinned-files.js';
import { errorsIn, problemAt } from '../files/problem.js';
import { readRoughly } from '../files/read-text.js';
import { parseYaml } from '../files/yaml-source.js';
import { templateWarnings } from '../judge/template.js';
import { bindRules } from '../rules/bind.js';
import { isAgentManifest, parseJudgeManifest } from '../rules/files/judge-manifest.js';
import { eitherKey } from '../support/casing.js';
import { messageOf } from '../support/errors.js';
import { isRecord } from '../support/objects.js';
import { parseFrontMatter, type FrontMatter } from './front-matter.js';
import {
  intendedKind,
  kindInText,
  looksLikeValidator,
  misspeltKeys,
  NOT_A_VALIDATOR,
  swallowedKeys,
  type SkillKind,
} from './near-misses.js';
import { agentListSchema, judgeSkillSchema, skillSeveritySchema, validatorSkillSchema } from './skill-schema.js';
import type { JudgeSkill, OtherSkill, Skill, SkillLocation, ValidatorSkill } from './skill.js';

type Named = Omit<OtherSkill, 'kind'>;

/** A validator that cannot run. It keeps what is legible of its scope, and otherwise applies everywhere. */
export function brokenValidator(named: Named, fields: Record<string, unknown> = {}): ValidatorSkill {
  return {
    ...named,
    kind: 'validator',
    description: undefined,
    severity: skillSeveritySchema.safeParse(fields.severity).data ?? 'blocking',
    mode: 'llm',
    model: undefined,
    allowedAgents: agentListSchema.safeParse(eitherKey(fields, 'allowedAgents')).data ?? [],
    targets: [],
    rules: [],
    instructions: '',
  };
}

function damaged(named: Named, kind: SkillKind | undefined): Skill {
  if (kind === 'validator') return brokenValidator(named);
  return kind === 'judge' ? { ...named, kind, definition: undefined } : { ...named, kind: 'other' };
}

function validator(named: Named, { source, body }: FrontMatter, files: PinnedFiles): ValidatorSkill {
  const fields = source.value as Record<string, unknown>;
  const { value, problems: faults } = checkSchema(validatorSkillSchema, source);
  const problems = [...named.problems, ...misspeltKeys(source, fields), ...swallowedKeys(source, fields), ...faults];
  if (value?.mode === 'rules' && value.rules.length === 0 && value.severity !== 'off') {
    problems.push(problemAt(source, ['rules'], 'A skill with "mode: rules" needs at least one rule.'));
  }
  if (!value || errorsIn(problems).length > 0) return brokenValidator({ ...named, problems }, fields);

  const { mode, model, allowedAgents, targets, severity = 'advisory' } = value;
  const description = typeof value.description === 'string' ? value.description.trim() : undefined;
  const rules =
    severity === 'off'
      ? []
      : bindRules(value.rules, { source: `skill:${named.name}`, baseDir: dirname(named.path), severity, files });
  const instructions = body || (description ?? '');
  return {
    ...named,
    problems,
    kind: 'validator',
    description,
    severity,
    mode,
    model,
    allowedAgents,
    targets,
    rules,
    instructions,
  };
}

function judge(named: Named, { source, body }: FrontMatter, files: PinnedFiles): JudgeSkill {
  const { name, path } = named;
  const { value, problems: faults } = checkSchema(judgeSkillSchema, source);
  const problems = [...named.problems, ...faults];
  const templatePath = value?.promptPath === undefined ? undefined : resolve(dirname(path), value.promptPath);
  const at = [templatePath ? 'promptPath' : 'prompt'];
  let template = value?.prompt;
  try {
    if (templatePath) template = files.read(templatePath);
  } catch (error) {
    problems.push(problemAt(source, at, messageOf(error)));
  }
  // A body with variables is itself the template.
  const bodyIsTemplate = template === undefined && /\{\{\s*\w+\s*\}\}/.test(body);
  if (bodyIsTemplate) template = body;
  const warnings = template === undefined ? [] : templateWarnings(template, templatePath ?? path);
  problems.push(...warnings.map((warning) => problemAt(source, bodyIsTemplate ? [] : at, warning, 'warning')));
  const timeoutMs = value?.timeoutSeconds && value.timeoutSeconds * 1000;
  const definition = { name, path, instructions: bodyIsTemplate ? '' : body, template, model: value?.model, timeoutMs };
  return { ...named, problems, kind: 'judge', definition: errorsIn(problems).length > 0 ? undefined : definition };
}

function nameInText(text: string): string | undefined {
  return /^\s*["']?name["']?\s*:[ \t]*["']?([\p{L}\p{N}_.-]+)/mu.exec(text)?.[1];
}

function manifest(location: SkillLocation, text: string): Skill {
  const name = nameInText(text) ?? basename(location.path).replace(/\.\w+$/, '');
  if (!/kind["']?\s*:\s*["']?Agent\b/.test(text)) return { ...location, name, kind: 'other', problems: [] };
  const { value: source, problems: syntax } = parseYaml(text, location.path);
  if (source && !isAgentManifest(source.value)) return { ...location, name, kind: 'other', problems: [] };
  const { value: definition, problems } = source ? parseJudgeManifest(source) : { value: undefined, problems: syntax };
  return { ...location, name: definition?.name ?? name, kind: 'judge', definition, problems, source };
}

/** Reads a SKILL.md, or an agent manifest in a skill directory. It never throws: faults are the skill's problems. */
export function parseSkill(location: SkillLocation, files: PinnedFiles): Skill {
  const { path } = location;
  const folder = basename(dirname(path));
  const isMarkdown = /\.md$/i.test(path);
  let text: string;
  try {
    text = files.read(path);
  } catch (error) {
    if (!isMarkdown) return { ...location, name: basename(path), kind: 'other', problems: [] };
    const legible = readRoughly(path);
    const named: Named = {
      ...location,
      name: folder,
      problems: [{ level: 'error', file: path, message: messageOf(error) }],
    };
    // With nothing to go by it may be a validator, and one that vanished would be a false pass.
    return damaged(named, legible === undefined ? 'validator' : kindInText(legible));
  }
  if (!isMarkdown) return manifest(location, text);

  const { value: frontMatter, problems } = parseFrontMatter(text, path);
  if (!frontMatter) return damaged({ ...location, name: nameInText(text) ?? folder, problems }, kindInText(text));
  const { source } = frontMatter;
  const fields = source.value;
  if (!isRecord(fields)) {
    const problem = problemAt(source, [], 'The front matter must hold "key: value" lines.');
    return damaged({ ...location, name: folder, problems: [problem] }, kindInText(text));
  }

  const written = typeof fields.name === 'string' || typeof fields.name === 'number' ? String(fields.name) : '';
  const name = written.trim() || folder;
  // A wrongly indented `kind` line is swallowed by the value above it.
  const swallowed = Object.values(fields)
    .map((value) => (typeof value === 'string' && fields.kind == null && fields.severity != null ? value : ''))
    .map((value) => intendedKind({ kind: /\bkind: *(\w+)/.exec(value)?.[1] }))
    .find(Boolean);
  const kind = intendedKind(fields) ?? swallowed;
  if (kind === undefined) {
    const doubts = looksLikeValidator(fields) ? [problemAt(source, ['kind'], NOT_A_VALIDATOR, 'warning')] : [];
    return { ...location, name, kind: 'other', problems: doubts, source };
  }
  if (basename(path) !== 'SKILL.md' && basename(path).toLowerCase() === 'skill.md') {
    problems.push({
      level: 'warning',
      file: path,
      message: 'Rename this file to SKILL.md; other tools need that spelling.',
    });
  }
  const named = { ...location, name, problems, source };
  return kind === 'validator' ? validator(named, frontMatter, files) : judge(named, frontMatter, files);
}

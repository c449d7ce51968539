import { basename, dirname } from 'node:path';
import { valueAt } from '../files/check-schema.js';
import type { Parsed, Problem, Source } from '../files/problem.js';
import { commonProseKeys } from '../files/quote-prose.js';
import { readRoughly } from '../files/read-text.js';
import { isSkillFile } from '../files/walk.js';
import { parseYaml } from '../files/yaml-source.js';
import type { Choices } from '../project/choices.js';
import { CONFIG_READING } from '../project/parse-config.js';
import { parseRuleFile } from '../rules/files/rule-file.js';
import { misnamed, SKILL_HEAD } from '../skills/stray-skills.js';
import { isRecord } from '../support/objects.js';
import { lintEval } from './agentv/lint-eval.js';
import { lintTargets } from './agentv/lint-targets.js';
import { kindOfText, kindOfValue, type FileKind } from './file-kind.js';
import type { Candidate } from './find-files.js';
import { lintConfig } from './lint-config.js';
import type { LintProblem } from './lint-problem.js';
import { lintRules, RULE_LISTS, rulesAt } from './lint-rules.js';
import { lintSkill } from './lint-skill.js';
import type { Linting } from './names.js';
import type { References } from './references.js';
import type { SkillIndex } from './skill-index.js';
import { skillDirectoryOf, surroundingsOf, type Machine, type Surroundings } from './surroundings.js';

interface LintRun {
  machine: Machine;
  current: Surroundings;
  projectOf: (path: string) => Surroundings;
  skills: SkillIndex;
  references: References;
}

export interface OpenFile {
  kind: FileKind | 'unknown';
  /** Those of its syntax. */
  problems?: LintProblem[];
  /** Called once every file is open, as some problems lie between files. */
  lint: () => Promise<Findings> | Findings;
}

type Findings = LintProblem[] | { problems: LintProblem[]; choices: Choices };

const UNKNOWN =
  'This is not an agent.yml, a rule list, a 2501 scenario or an AEGIS manifest. ' +
  'Nor is it an AgentV 2 file, which has "evalcases" or "targets".';

/** Every file of ours has one of these words in its name or text. It spares parsing lock files and data. */
const TELLTALE = /agent|scenario|eval|cases|tests|valid|rules|provider|type/i;

const settled = (kind: OpenFile['kind'], problems: LintProblem[]): OpenFile => ({ kind, lint: () => problems });

function openSkill({ path, isNamed }: Candidate, text: string | undefined, run: LintRun): OpenFile | undefined {
  const skill = run.skills.read(path, text);
  if (skill.kind === 'other' && skill.problems.length === 0 && !isNamed) return undefined;
  return {
    kind: skill.kind === 'judge' ? 'judge' : 'skill',
    lint: () => lintSkill(skill, { project: run.projectOf(path), skills: run.skills, references: run.references }),
  };
}

async function lintRuleFile(linting: Linting): Promise<Problem[]> {
  const { source } = linting;
  const lists = RULE_LISTS.filter((at) => Array.isArray(valueAt(source.value, at)));
  const problems = parseRuleFile(source).problems;
  for (const at of lists) problems.push(...(await lintRules(linting, rulesAt(source.value, at), dirname(source.file))));
  return problems;
}

function openParsed(kind: FileKind, source: Source, text: string, run: LintRun): OpenFile['lint'] {
  const { file } = source;
  const { machine, current, skills, references } = run;
  if (kind === 'eval' || kind === 'targets')
    return settled(kind, kind === 'eval' ? lintEval(source, references) : lintTargets(source)).lint;
  if (kind === 'config') {
    const project = file === current.configFile ? current : surroundingsOf(file, { ...machine, cwd: machine.home });
    return () => lintConfig({ source, project, skills, references }, machine.env);
  }
  const project = run.projectOf(file);
  if (kind !== 'judge') return () => lintRuleFile({ source, project, skills, references });
  // A manifest with no validators is ours only as a judge.
  const isJudge = skillDirectoryOf(project, file) || valueAt(source.value, ['metadata', 'labels', 'role']) === 'judge';
  const skill = skills.read(file, text);
  if (isJudge) return () => lintSkill(skill, { project, skills, references });
  const hasOtherValidation = isRecord(valueAt(source.value, ['spec', 'execution', 'validation']));
  return () => (hasOtherValidation ? parseRuleFile(source).problems.filter(({ level }) => level === 'warning') : []);
}

/** A file that the user named is read as a rule file by its outline, as `check --rules` does. */
function kindOfNamed(value: unknown): FileKind | undefined {
  if (isRecord(valueAt(value, ['validation']))) return 'scenario';
  if (valueAt(value, ['spec', 'execution']) ?? valueAt(value, ['validation'])) return 'manifest';
  return valueAt(value, ['rules']) === undefined ? undefined : 'rules';
}

/** Recognises one file. Undefined means that it is another tool's. */
export function openFile(candidate: Candidate, content: string | Error, run: LintRun): OpenFile | undefined {
  const { path, isNamed, fault } = candidate;
  const failure = (message: string): Problem[] => [{ level: 'error', file: path, message }];
  if (fault !== undefined) return settled('unknown', failure(`The folder cannot be read: ${fault}`));

  const text = typeof content === 'string' ? content : undefined;
  let parsed: Parsed<Source> = { problems: typeof content === 'string' ? [] : failure(content.message) };
  if (isNamed ? /\.md$/i.test(path) : isSkillFile(basename(path))) return openSkill(candidate, text, run);
  if (text !== undefined && SKILL_HEAD.test(text) && skillDirectoryOf(run.projectOf(path), path))
    return settled('skill', [misnamed(path)]);
  if (!isNamed && !/\.(ya?ml|json)$/i.test(path)) return undefined;
  const isConfig = path === run.current.configFile;
  const reading = isConfig || kindOfText(text ?? '', path) === 'config' ? CONFIG_READING : { prose: commonProseKeys };
  if (text !== undefined && (isNamed || TELLTALE.test(basename(path) + text))) parsed = parseYaml(text, path, reading);

  const { value: source, problems } = parsed;
  if (!source || text === undefined) {
    if (problems.length === 0) return undefined;
    const kind = isConfig ? 'config' : kindOfText(text ?? readRoughly(path) ?? '', path);
    return kind || isNamed ? settled(kind ?? 'unknown', problems) : undefined;
  }
  const known = kindOfValue(source.value, path, isNamed);
  const isManifest = known === 'manifest' || known === 'judge';
  const kind = isConfig && !isManifest ? 'config' : (known ?? (isNamed ? kindOfNamed(source.value) : undefined));
  if (kind === undefined)
    return isNamed ? settled('unknown', [{ ...source.locate([]), level: 'error', message: UNKNOWN }]) : undefined;
  const lint = openParsed(kind, source, text, run);
  return { kind, problems, lint };
}

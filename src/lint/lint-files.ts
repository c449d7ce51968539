import { existsSync } from 'node:fs';
import { readTexts } from '../files/read-text.js';
import type { Listings } from '../files/walk.js';
import type { Choices } from '../project/choices.js';
import { resolvePath } from '../project/find-config.js';
import { mayBeStraySkill } from '../skills/stray-skills.js';
import { ValidationHookError } from '../support/errors.js';
import { assertExists, findFiles } from './find-files.js';
import { lintDbt, type DbtCoverage } from './lint-dbt.js';
import type { LintProblem } from './lint-problem.js';
import { openFile, type OpenFile } from './open-file.js';
import { References } from './references.js';
import { SkillIndex } from './skill-index.js';
import { projectFinder, skillDirectoryOf, surroundingsOf, type Machine } from './surroundings.js';

interface LintOptions extends Machine {
  config?: string | undefined;
  /** In place of `validation.dbt`. */
  dbt?: string | undefined;
  /** Warnings fail too. */
  strict?: boolean | undefined;
}

export interface FileResult {
  path: string;
  kind: OpenFile['kind'] | 'dbt';
  coverage?: DbtCoverage;
  passed: boolean;
  problems: LintProblem[];
  /** Of an agent.yml. */
  choices?: Choices;
}

export interface LintResult {
  passed: boolean;
  files: FileResult[];
  /** Other tools' files in the directories. */
  passedOver: string[];
  /** Those that are about no one file. */
  warnings: string[];
}

const FILES_AT_ONCE = 64;
const ALL_UNKNOWN = ' The files there are in no format that is read. Of AgentV, that is version 2, with "evalcases".';

/** In the order of the file. Two schemas may share a key, and so report the same fault. */
function tidy(problems: LintProblem[]): LintProblem[] {
  const distinct = new Map(problems.map((problem) => [`${problem.path} ${problem.line} ${problem.message}`, problem]));
  return [...distinct.values()].sort((a, b) => (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0));
}

/** Checks files and directories, or with none the project's config and skills. A path that does not exist rejects. */
export async function lintFiles(paths: readonly string[], options: LintOptions): Promise<LintResult> {
  const { config, dbt: givenDbt, strict = false, ...machine } = options;
  const current = surroundingsOf(config, machine);
  if (paths.includes('')) throw new ValidationHookError('usage', 'A path is empty.');
  const named = paths.map((path) => resolvePath(path, machine.cwd, machine.home));
  const configFiles = current.configFile === undefined ? [] : [current.configFile];
  const dbt = givenDbt === undefined ? undefined : resolvePath(givenDbt, machine.cwd, machine.home);
  [...configFiles, ...named, ...(dbt ? [dbt] : [])].forEach(assertExists);
  const own = [...configFiles, ...current.directories.map(({ path }) => path).filter((path) => existsSync(path))];
  const listings: Listings = new Map();
  // A skill saved under another name is never found, so text files beside the skills are looked at too.
  const isStray = (path: string): boolean => mayBeStraySkill(path) && Boolean(skillDirectoryOf(current, path));
  const { candidates, warnings } = findFiles(named.length > 0 ? named : own, listings, isStray);

  const projectOf = config === undefined ? projectFinder(current, machine) : () => current;
  const run = { machine, current, projectOf, skills: new SkillIndex(listings), references: new References() };
  const opened: (OpenFile | undefined)[] = [];
  for (let start = 0; start < candidates.length; start += FILES_AT_ONCE) {
    const batch = candidates.slice(start, start + FILES_AT_ONCE);
    const contents = await readTexts(batch.map(({ path }) => path));
    opened.push(...batch.map((candidate, index) => openFile(candidate, contents[index]!, run)));
  }

  const passes = (problems: LintProblem[]): boolean => !problems.some(({ level }) => strict || level === 'error');
  const files: FileResult[] = [];
  const passedOver: string[] = [];
  for (const [index, { path }] of candidates.entries()) {
    const file = opened[index];
    if (!file) {
      passedOver.push(path);
      continue;
    }
    const found = await file.lint();
    const { problems: own, ...rest } = Array.isArray(found) ? { problems: found } : found;
    const problems = tidy([...(file.problems ?? []), ...own]);
    files.push({ path, kind: file.kind, passed: passes(problems), problems, ...rest });
  }
  const dbtPath = dbt ?? (files.some(({ path }) => path === current.configFile) ? current.dbt : undefined);
  if (dbtPath !== undefined) {
    const result = lintDbt(dbtPath);
    files.push({ path: dbtPath, kind: 'dbt', passed: passes(result.problems), ...result });
  }
  // The user pointed at these files, so "passed" would say that they are sound.
  const isAllUnknown = named.length > 0 && files.length === 0 && passedOver.length > 0;
  if (files.length === 0) warnings.push(`No file to validate was found.${isAllUnknown ? ALL_UNKNOWN : ''}`);
  return {
    passed: files.every((file) => file.passed) && !isAllUnknown && !(strict && warnings.length > 0),
    files,
    passedOver,
    warnings,
  };
}

import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { checkSchema } from '../../files/check-schema.js';
import { errorsIn, problemAt, type Problem, type Source } from '../../files/problem.js';
import { readText } from '../../files/read-text.js';
import { templateWarnings } from '../../judge/template.js';
import { eitherKey, snakeCase } from '../../support/casing.js';
import { messageOf } from '../../support/errors.js';
import { closest } from '../../support/suggest.js';
import { entriesAt, entriesIn, repeats, type Entry } from '../entries.js';
import { laterEvalKey } from '../file-kind.js';
import { withSubjects, type LintProblem } from '../lint-problem.js';
import type { References } from '../references.js';
import { EvalFileSchema } from './eval-schema.js';

/** AgentV fills these in, not we. */
const VARIABLES = [
  'question',
  'candidate_answer',
  'expected_messages',
  'expected_outcome',
  'reference_answer',
  'input_messages',
  'output_messages',
];

const EXPECTATIONS = ['outcome', 'expected_outcome', 'expected_messages'];

function resolveFrom({ file }: Source, reference: string): string {
  try {
    if (reference.startsWith('file:///')) return fileURLToPath(new URL(reference, pathToFileURL(file)));
  } catch {
    // It is then reported as a path that does not exist.
  }
  const path = reference.replace(/^file:\/\//, '');
  const beside = resolve(dirname(file), path);
  if (existsSync(beside)) return beside;
  // AgentV goes on to look from each folder above, up to the root of the repository.
  const folders = [dirname(file)];
  for (let folder = folders[0]!; !existsSync(join(folder, '.git')); folders.push((folder = dirname(folder)))) {
    if (folder === dirname(folder)) return beside;
  }
  return folders.map((folder) => join(folder, path)).find(existsSync) ?? beside;
}

function attachedFiles(source: Source, entry: Entry, references: References): Problem[] {
  return ['inputMessages', 'expectedMessages']
    .flatMap((key) => entriesIn(entry, [key]))
    .flatMap((message) => entriesIn(message, ['content']))
    .flatMap(({ fields: { type, value }, at: block }) =>
      type === 'file' && typeof value === 'string' && value.trim() !== ''
        ? references.problems(source, [...block, 'value'], resolveFrom(source, value))
        : [],
    );
}

/** AgentV's `prompt` is either the template or the path of one. */
const looksLikePath = (prompt: string): boolean => /^(\.\.?\/[^\n{]+|[^\s{]+\.(md|txt|prompt))$/i.test(prompt.trim());

function promptProblems(source: Source, { fields, at }: Entry, references: References): Problem[] {
  const key = eitherKey(fields, 'promptPath') === undefined ? 'prompt' : 'promptPath';
  const prompt = eitherKey(fields, key);
  if (typeof prompt !== 'string') return [];
  const here = [...at, key];
  const warn = (template: string, origin: string): Problem[] =>
    templateWarnings(template, origin, VARIABLES).map((warning) => problemAt(source, here, warning, 'warning'));
  if (key === 'prompt' && !looksLikePath(prompt)) return warn(prompt, source.file);

  const path = resolveFrom(source, prompt.trim());
  const problems = references.problems(source, here, path);
  try {
    return errorsIn(problems).length > 0 ? problems : [...problems, ...warn(readText(path), path)];
  } catch (error) {
    return [problemAt(source, here, messageOf(error))];
  }
}

/** A composite evaluator holds evaluators of its own. */
function evaluatorsIn(parent: Entry): Entry[] {
  const own = [...entriesIn(parent, ['evaluators']), ...entriesIn(parent, ['execution', 'evaluators'])];
  return own.flatMap((evaluator) => [evaluator, ...evaluatorsIn(evaluator)]);
}

/** AgentV needs neither an outcome nor a reference answer, so a slip in either key would go unseen. */
function expectationProblems(source: Source, { fields, at }: Entry, hasEvaluators: boolean): Problem[] {
  const keys = Object.keys(fields).map(snakeCase);
  const misspelt = Object.keys(fields).flatMap((key) => {
    const meant = EXPECTATIONS.includes(snakeCase(key))
      ? undefined
      : closest(
          key,
          EXPECTATIONS.filter((known) => !keys.includes(known)),
        );
    return meant ? problemAt(source, [...at, key], `Unknown key "${key}". Did you mean "${meant}"?`) : [];
  });
  if (misspelt.length > 0 || hasEvaluators || [...EXPECTATIONS, 'rubrics'].some((key) => keys.includes(key)))
    return misspelt;
  const message = 'With no outcome, expected_messages, rubrics or evaluators, there is nothing to evaluate against.';
  return [problemAt(source, [...at, 'outcome'], message, 'warning')];
}

export function lintEval(source: Source, references: References): LintProblem[] {
  const file = { fields: source.value as Entry['fields'], at: [] };
  const later = laterEvalKey(file.fields, source.file);
  if (later !== undefined) {
    const message = `This is the format of a later AgentV, and was not checked. Version 2 is read, which has "evalcases" here.`;
    return [problemAt(source, [later], message)];
  }
  const cases = entriesAt(source.value, ['evalcases']);
  const evaluators = [file, ...cases].flatMap(evaluatorsIn);
  const { value, problems } = checkSchema(EvalFileSchema, source);
  return withSubjects(
    [
      ...problems,
      ...(value?.evalcases.length === 0 ? [problemAt(source, ['evalcases'], 'There are no cases.', 'warning')] : []),
      ...cases.flatMap((entry) => expectationProblems(source, entry, [file, entry].flatMap(evaluatorsIn).length > 0)),
      ...repeats(source, cases, 'id'),
      ...cases.flatMap((entry) => attachedFiles(source, entry, references)),
      ...evaluators.flatMap((entry) => promptProblems(source, entry, references)),
    ],
    cases,
    'case',
    'id',
  );
}

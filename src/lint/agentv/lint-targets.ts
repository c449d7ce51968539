import { checkSchema } from '../../files/check-schema.js';
import { problemAt, type Problem, type Source } from '../../files/problem.js';
import { eitherKey } from '../../support/casing.js';
import { isRecord } from '../../support/objects.js';
import { didYouMean } from '../../support/suggest.js';
import { entriesAt, repeats, wordOf, type Entry } from '../entries.js';
import { withSubjects, type LintProblem } from '../lint-problem.js';
import { CliTargetConfigSchema, TargetsFileSchema } from './targets-schema.js';

const PROVIDERS = [
  ...['anthropic', 'azure', 'azure-openai', 'bedrock', 'gemini', 'google', 'google-gemini', 'openai', 'vertex'],
  ...[
    'claude-code',
    'cli',
    'codex',
    'codex-cli',
    'mock',
    'pi',
    'pi-agent-sdk',
    'pi-coding-agent',
    'vscode',
    'vscode-insiders',
  ],
];

function providerProblems(source: Source, { fields, at }: Entry): Problem[] {
  const provider = wordOf(fields.provider)?.trim().toLowerCase();
  // The first files of version 2 keep a provider's keys under `settings`.
  if (provider === 'cli')
    return checkSchema(CliTargetConfigSchema, source, isRecord(fields.settings) ? [...at, 'settings'] : at).problems;
  if (!provider || PROVIDERS.includes(provider)) return [];
  const hint = didYouMean(provider, PROVIDERS) || ` Known: ${PROVIDERS.join(', ')}.`;
  return [problemAt(source, [...at, 'provider'], `Unknown provider "${provider}".${hint}`, 'warning')];
}

function judgeProblems(source: Source, { fields, at }: Entry, names: string[]): Problem[] {
  const judge = wordOf(eitherKey(fields, 'judgeTarget'));
  if (!judge || names.includes(judge) || judge.includes('${')) return [];
  const message = `No target in this file is named "${judge}".${didYouMean(judge, names)}`;
  return [problemAt(source, [...at, 'judgeTarget'], message, 'warning')];
}

export function lintTargets(source: Source): LintProblem[] {
  const targets = entriesAt(source.value, ['targets']);
  const names = targets.flatMap(({ fields }) => wordOf(fields.name) ?? []);
  return withSubjects(
    [
      ...checkSchema(TargetsFileSchema, source).problems,
      ...repeats(source, targets, 'name'),
      ...targets.flatMap((entry) => [...providerProblems(source, entry), ...judgeProblems(source, entry, names)]),
    ],
    targets,
    'target',
    'name',
  );
}

import { errorsIn, type Parsed, type Source } from '../../files/problem.js';
import { isRecord } from '../../support/objects.js';
import { count } from '../../support/schema.js';
import { OWN_KEYS, ruleFileKind } from './kind.js';
import { readManifest } from './manifest.js';
import { RuleSetReader, type RuleSet } from './rule-set.js';
import { readScenario } from './scenario.js';

export { ruleFileKind, type RuleSet };

const FROM_DBT =
  'This is a dbt file. To run its tests, name the dbt project or its manifest.json with --dbt or validation.dbt.';

function isDbtFile(file: Record<string, unknown>): boolean {
  if ('rules' in file || 'validation' in file || 'spec' in file) return false;
  const hasResources = ['models', 'sources', 'seeds', 'snapshots'].some((key) => Array.isArray(file[key]));
  return hasResources || 'model-paths' in file || (isRecord(file.metadata) && 'dbt_version' in file.metadata);
}

function readOwnFile(reader: RuleSetReader): void {
  reader.checkKeys([], OWN_KEYS, 'refuse');
  reader.readRules(['rules']);
  reader.readGuards([]);
  const maxRetries = reader.read(count, ['maxRetries']);
  if (maxRetries !== undefined) reader.set.maxAttempts = Math.max(1, maxRetries);
}

/** The user named this file, so it is read by its outline, however little of it `ruleFileKind` would recognise. */
function readAnyFormat(reader: RuleSetReader, value: unknown): void {
  if (Array.isArray(value)) reader.readRules([]);
  else if (!isRecord(value)) return;
  else if (isDbtFile(value)) reader.report([], FROM_DBT);
  else if ('spec' in value || Array.isArray(value.validation)) readManifest(reader);
  else if (isRecord(value.validation)) readScenario(reader);
  else if (
    'key' in value ||
    'validation' in value ||
    ruleFileKind(value) === 'scenario' ||
    ruleFileKind(value) === 'manifest'
  ) {
    reader.checkKeys([], ['validation'], 'ignore');
  } else readOwnFile(reader);
}

/** Reads a 2501 scenario, an AEGIS manifest or a list of our own rules. */
export function parseRuleFile(source: Source): Parsed<RuleSet> {
  const reader = new RuleSetReader(source);
  readAnyFormat(reader, source.value);
  const { set, problems } = reader;
  if (errorsIn(problems).length === 0 && set.rules.length === 0 && !set.allowedAgents && !set.allowedHosts) {
    reader.report(
      [],
      'There is no rule and no guard here, so nothing would be checked. ' +
        'Expected a "rules" list, an AEGIS "validation" list or a 2501 "validation" object.',
    );
  }
  return errorsIn(problems).length > 0 ? { problems } : { value: set, problems };
}

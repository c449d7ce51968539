import { count } from '../../support/schema.js';
import { isRecord } from '../../support/objects.js';
import { GUARD_KEYS, type RuleSetReader } from './rule-set.js';

const EXECUTION = ['spec', 'execution'];

function readAttempts(reader: RuleSetReader): void {
  const iterations =
    reader.read(count, [...EXECUTION, 'maxIterations']) ?? reader.read(count, [...EXECUTION, 'maxRetries']);
  if (reader.valueAt([...EXECUTION, 'mode']) === 'one-shot') reader.set.maxAttempts = 1;
  else if (iterations !== undefined) reader.set.maxAttempts = Math.max(1, iterations);
}

/** An AEGIS manifest, or just its `validation` list. The rest of it describes a container, which is not ours to run. */
export function readManifest(reader: RuleSetReader): void {
  for (const parent of [[], ['spec'], EXECUTION]) {
    const at = [...parent, 'validation'];
    reader.checkKeys(parent, ['validation', ...GUARD_KEYS], 'ignore');
    reader.readGuards(parent);
    if (parent === EXECUTION && isRecord(reader.valueAt(at))) {
      reader.report(at, 'Only a list of validators is read here, so this is not checked.', 'warning');
    } else reader.readRules(at);
  }
  if (reader.valueAt(['rules']) !== undefined)
    reader.report(['rules'], 'This has no effect here. Move it into "validation".');
  readAttempts(reader);
}

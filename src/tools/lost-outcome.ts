import { hasCode, messageOf } from '../support/errors.js';
import { doubted, type TableChange } from '../targets/table-change.js';
import { PartialFailure } from './define-tool.js';

/** Only the database's own refusal shows that a statement took no effect. A time-out may cross with its success. */
export function wasAnswered(error: unknown): boolean {
  return (['query', 'refused', 'auth'] as const).some((code) => hasCode(error, code));
}

/** `step` was sent, and may have been committed. */
export function unknownOutcome(
  step: string,
  error: unknown,
  kept: TableChange[],
  unsure: TableChange[],
): PartialFailure {
  return new PartialFailure(
    `${step} got no answer, so its outcome is unknown: the changes may have been kept. ` +
      `Look at the tables before you repeat the call. ${messageOf(error)}`,
    [...kept, ...unsure.map(doubted)],
  );
}

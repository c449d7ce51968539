import { tmpdir } from 'node:os';
import { messageOf, ValidationHookError } from './errors.js';

/** Names the folder, as a bare "no space left" would be blamed on the database. */
export function cannotUseTemporaryFolder(purpose: string, cause: unknown): ValidationHookError {
  const message = `Cannot write ${purpose} to the temporary folder ${tmpdir()}: ${messageOf(cause)}. Make room there, or set TMPDIR.`;
  return new ValidationHookError('limit', message, { cause });
}

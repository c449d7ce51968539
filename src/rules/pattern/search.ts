import { setImmediate as nextTurn } from 'node:timers/promises';
import { createContext, Script, type Context } from 'node:vm';
import { untilAborted } from '../../support/deadline.js';
import { systemCode, ValidationHookError } from '../../support/errors.js';
import { SEARCH_SCRIPT, TIMED_OUT, type Matches, type SearchInput } from './search-script.js';
import { searchInWorker } from './workers.js';

/** The longest that one search may hold the host's thread. */
const SLICE_MS = 10;

let sandbox: { script: Script; context: Context } | undefined;
let lastInLine: Promise<unknown> = Promise.resolve();

function searchHere(input: SearchInput): Matches | undefined {
  sandbox ??= { script: new Script(SEARCH_SCRIPT), context: createContext({}) };
  sandbox.context.input = input;
  try {
    return sandbox.script.runInContext(sandbox.context, { timeout: SLICE_MS }) as Matches;
  } catch (error) {
    if (systemCode(error) === TIMED_OUT) return undefined;
    throw error;
  } finally {
    sandbox.context.input = undefined;
  }
}

/** One slice for each turn of the event loop, so that many slow searches cannot add up to a freeze. */
function searchInTurn(input: SearchInput, signal: AbortSignal): Promise<Matches | undefined> {
  const result = lastInLine.then(() => nextTurn()).then(() => (signal.aborted ? undefined : searchHere(input)));
  lastInLine = result.then(
    () => undefined,
    () => undefined,
  );
  return untilAborted(signal, result);
}

/**
 * The first match in each text. Nearly every search ends within one short slice on this thread; the rest start again
 * in a worker, and throw a `timeout` error if they outrun its limit.
 */
export async function search(regex: RegExp, texts: readonly string[], signal: AbortSignal): Promise<Matches> {
  const input = { regex, texts };
  const matches = (await searchInTurn(input, signal)) ?? (await searchInWorker(input, signal));
  if (matches) return matches;
  throw new ValidationHookError(
    'timeout',
    'The pattern timed out and was stopped: it backtracks too much on this text. ' +
      'Remove nested repeats such as (a+)+, and any leading .*',
  );
}

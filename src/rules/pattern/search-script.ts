/** Where a pattern first matched in one text. */
export interface Match {
  index: number;
  length: number;
}

export interface SearchInput {
  regex: RegExp;
  texts: readonly string[];
}

export type Matches = (Match | undefined)[];

export const TIMED_OUT = 'ERR_SCRIPT_EXECUTION_TIMEOUT';

/** A regular expression can be interrupted only inside `node:vm`. This script reads a `SearchInput` from `input`. */
export const SEARCH_SCRIPT = `(({ regex, texts }) =>
  texts.map((text) => {
    const match = regex.exec(text);
    return match ? { index: match.index, length: match[0].length } : undefined;
  }))(input)`;

/**
 * Source text, so that there is no worker file to find after bundling. It answers with the matches, or with null at the
 * time limit. A try in which the process hardly got the processor says nothing about the pattern, and is repeated.
 */
export const WORKER_SCRIPT = `Promise.all([import('node:worker_threads'), import('node:vm')]).then(([{ parentPort }, vm]) => {
  parentPort.on('message', ({ input, limitMs }) => {
    for (let tries = 0; tries < 4; tries++) {
      const before = process.cpuUsage();
      try {
        return parentPort.postMessage(vm.runInNewContext(${JSON.stringify(SEARCH_SCRIPT)}, { input }, { timeout: limitMs }));
      } catch (error) {
        if (error.code !== '${TIMED_OUT}') throw error;
      }
      const { user, system } = process.cpuUsage(before);
      if ((user + system) / 1000 > limitMs / 10) break;
    }
    parentPort.postMessage(null);
  });
});`;

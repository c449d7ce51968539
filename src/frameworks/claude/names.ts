import { createRequire } from 'node:module';

/** The pinned skills and config. */
export const TASK = 'task.json';
/** Present once a guard has stopped the task. */
export const HALT = 'halt.json';
export const MAIN = 'main';

export function digest(text: string): string {
  // Importing node:crypto as a module loads Web Crypto too, which every tool call would pay for.
  const { createHash } = createRequire(import.meta.url)('node:crypto') as typeof import('node:crypto');
  return createHash('sha256').update(text).digest('hex').slice(0, 32);
}

/** Sorts by time, also across processes. */
export function uniqueName(): string {
  const tick = process.hrtime.bigint().toString().padStart(20, '0');
  return `${Date.now()}-${tick}-${Math.random().toString(36).slice(2)}`;
}

/** Whose file it is: the main thread's or a subagent's. Ids come from outside, so they never reach a path. */
export const ownerKey = (agentId: string | undefined): string => (agentId ? digest(agentId) : MAIN);

export const journalName = (owner: string): string => `${uniqueName()}.${owner}.event.json`;
export const isJournalName = (name: string): boolean => name.endsWith('.event.json');
export const progressName = (owner: string): string => `run.${owner}.json`;
export const isProgressName = (name: string): boolean => name.startsWith('run.');
export const ownerOf = (name: string): string | undefined => name.split('.')[1];

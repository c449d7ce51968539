import { createRequire } from 'node:module';

/** The JSON files of one conversation. A write is whole or absent, so events need no lock. */
export interface Folder {
  list(): string[];
  /** `undefined` when there is no such file. */
  read<T>(name: string): T | undefined;
  write(name: string, value: object): void;
  /** Writes only if the name is free. */
  create(name: string, value: object): void;
  remove(name: string): void;
}

/** How long an abandoned conversation is kept. */
export const KEEP_MS = 7 * 24 * 60 * 60 * 1000;

export const TASK = 'task.json';
/** Present once a guard has stopped the task. */
export const HALT = 'halt.json';
/** The runs of earlier tasks whose attempts ran out. */
export const EARLIER = 'earlier.json';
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
export const ownerOf = (name: string): string => name.split('.')[1] ?? '';
export const entryName = (owner: string): string => `${uniqueName()}.${owner}.event.json`;
export const isEntryName = (name: string): boolean => name.endsWith('.event.json');
export const runName = (owner: string): string => `run.${owner}.json`;

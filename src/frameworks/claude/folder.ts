/** The JSON files of one conversation. A write is whole or absent, so events need no lock. */
export interface Folder {
  list(): string[];
  /** `undefined` when there is no such file. */
  read(name: string): unknown;
  write(name: string, value: object): void;
  /** Writes only if the name is free. */
  create(name: string, value: object): void;
  remove(name: string): void;
}

/** How long an abandoned conversation is kept. */
export const KEEP_MS = 7 * 24 * 60 * 60 * 1000;

export function memoryFolder(): Folder {
  const files = new Map<string, object>();
  return {
    list: () => [...files.keys()],
    read: (name) => files.get(name),
    write: (name, value) => void files.set(name, value),
    create: (name, value) => void files.set(name, files.get(name) ?? value),
    remove: (name) => void files.delete(name),
  };
}

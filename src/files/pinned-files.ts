import { z } from 'zod';
import { messageOf, ValidationHookError } from '../support/errors.js';
import { readText } from './read-text.js';

const pinnedFileSchema = z.union([z.object({ text: z.string() }), z.object({ error: z.string() })]);
export const pinnedFilesSchema = z.record(z.string(), pinnedFileSchema);

/** Files as they were when first read, so that an agent cannot edit what it is checked against. */
export class PinnedFiles {
  readonly #files: Map<string, z.output<typeof pinnedFileSchema>>;

  constructor(saved: z.output<typeof pinnedFilesSchema> = {}) {
    this.#files = new Map(Object.entries(saved));
  }

  /** `text` spares reading a file that the caller has just read. */
  pin(path: string, text?: string): void {
    if (this.#files.has(path)) return;
    try {
      this.#files.set(path, { text: text ?? readText(path) });
    } catch (error) {
      this.#files.set(path, { error: messageOf(error) });
    }
  }

  readonly read = (path: string): string => {
    this.pin(path);
    const file = this.#files.get(path)!;
    if ('error' in file) throw new ValidationHookError('config', file.error);
    return file.text;
  };

  forget(path: string): void {
    this.#files.delete(path);
  }

  toJSON(): z.output<typeof pinnedFilesSchema> {
    return Object.fromEntries(this.#files);
  }
}

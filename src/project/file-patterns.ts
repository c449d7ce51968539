import { readdirSync, statSync, type Dirent } from 'node:fs';
import { join, parse } from 'node:path';
import { minimatch } from 'minimatch';
import { ValidationHookError } from '../support/errors.js';

const WILDCARD = /[*?[]/;
const MOST_FOLDERS = 20_000;
/** Every target of a run may ask for a name that is not there. */
const LIST_AGAIN_AFTER_MS = 200;

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function filesMatching(pattern: string): string[] {
  const { root } = parse(pattern);
  let folders = 0;
  function under(path: string, [part, ...rest]: string[]): string[] {
    if (part === undefined) return isFile(path) ? [path] : [];
    // The project's own folder may have brackets in its name.
    const asWritten = under(join(path, part), rest);
    if (!WILDCARD.test(part) || asWritten.length > 0) return asWritten;
    if (++folders > MOST_FOLDERS) {
      throw new ValidationHookError('limit', `${pattern} covers more than the limit of ${MOST_FOLDERS} folders.`);
    }
    const entries = entriesOf(path).filter(({ name }) => minimatch(name, part, { nobrace: true, nonegate: true }));
    if (part !== '**') return entries.flatMap(({ name }) => under(join(path, name), rest));
    const deeper = entries.filter((entry) => entry.isDirectory());
    return [
      ...under(path, rest.length > 0 ? rest : ['*']),
      ...deeper.flatMap(({ name }) => under(join(path, name), [part, ...rest])),
    ];
  }
  return under(root, pattern.slice(root.length).split(/[/\\]/)).sort();
}

/** The database files of one datasource with a `path_pattern`, each named by its stem. */
export class FilePattern {
  #files: string[] = [];
  #listedAt = -Infinity;
  #usual: string | undefined;

  constructor(
    private readonly datasource: string,
    private readonly pattern: string,
    private readonly database: string | undefined,
  ) {}

  /** The agent may have made the file since the last look. */
  #where(matches: (file: string) => boolean): string[] {
    if (!this.#files.some(matches) && performance.now() - this.#listedAt > LIST_AGAIN_AFTER_MS) {
      this.#files = filesMatching(this.pattern);
      this.#listedAt = performance.now();
    }
    return this.#files.filter(matches);
  }

  /** Some Datus releases call a file by its folder, which also tells files of one stem apart. */
  find(name: string): string | undefined {
    const is = (word: string): boolean => word.toLowerCase() === name.toLowerCase();
    const byStem = this.#where((file) => file === name || is(parse(file).name));
    const found = byStem.length > 0 ? byStem : this.#files.filter((file) => is(parse(parse(file).dir).base));
    if (found.length < 2 || byStem.length === 0) return found.length === 1 ? found[0] : undefined;
    throw new ValidationHookError(
      'config',
      `The database "${name}" of datasource "${this.datasource}" could be any of: ${found.slice(0, 5).join(', ')}.`,
    );
  }

  /** The shortest name by which `find` gives a file. */
  nameOf(file: string): string {
    const stemOf = (path: string): string => parse(path).name.toLowerCase();
    const isAlone = this.#files.every((other) => other === file || stemOf(other) !== stemOf(file));
    return isAlone ? parse(file).name : file;
  }

  /** The file for a target that names no database. It stays the same when files are added. */
  get usual(): string {
    this.#usual ??= this.database === undefined ? this.#where(() => true)[0] : this.find(this.database);
    if (this.#usual !== undefined) return this.#usual;
    const file = this.database === undefined ? 'file' : `file named "${this.database}"`;
    throw new ValidationHookError('config', `No ${file} matches ${this.pattern}, of datasource "${this.datasource}".`);
  }
}

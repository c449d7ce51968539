export interface DuckdbSource {
  path: string;
  /** The only places, apart from the database itself, where SQL may touch files. */
  allowedDirectories: string[];
  /** A file up to this size is read from a copy. */
  copyUpToBytes: number;
}

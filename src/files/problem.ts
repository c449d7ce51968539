import { ValidationHookError } from '../support/errors.js';

export type KeyPath = readonly (string | number)[];

export interface Place {
  file: string;
  line?: number;
  column?: number;
  /** The property path as the file spells it, such as `targets[0].table_pattern`. */
  path?: string;
}

export interface Problem extends Place {
  level: 'error' | 'warning';
  message: string;
}

/** A problem at an offset in a text. It is an error unless it says otherwise. */
export interface Fault {
  offset: number;
  message: string;
  level?: Problem['level'];
}

/** A parsed file, or an object given in code, that can say where a key stands. */
export interface Source {
  file: string;
  value: unknown;
  /** Keys may be camelCase where the file has snake_case. A key that is absent gives its nearest parent's position. */
  locate(path: KeyPath): Place;
}

/** `value` is absent when a problem is an error. */
export interface Parsed<T> {
  value?: T;
  problems: Problem[];
}

export function problemAt(source: Source, path: KeyPath, message: string, level: Problem['level'] = 'error'): Problem {
  return { ...source.locate(path), level, message };
}

export function formatProblem({ file, line, column, path, message }: Problem): string {
  const position = [file, line, column].filter((part) => part !== undefined).join(':');
  const detail = [path, message].filter(Boolean).join(': ');
  return line === undefined && detail.startsWith(file) ? detail : `${position}: ${detail}`;
}

export function errorsIn(problems: readonly Problem[]): Problem[] {
  return problems.filter((problem) => problem.level === 'error');
}

/** The value, or one `config` error that lists everything wrong. */
export function valueOrThrow<T>({ value, problems }: Parsed<T>): T {
  const errors = errorsIn(problems);
  if (value !== undefined && errors.length === 0) return value;
  throw new ValidationHookError('config', errors.map(formatProblem).join('\n'));
}

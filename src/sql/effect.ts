import type { Dependent, Doubt } from '../targets/table-change.js';

type Path = string[];

/** What a statement does, under the names as written. A script's state turns these into table changes. */
export type Effect = { path: Path; doubt?: Doubt | undefined } & (
  | { kind: 'write'; addsRows?: boolean; dependent?: Dependent }
  | { kind: 'create'; temporary: boolean; untilCommit?: boolean; dependent?: Dependent | undefined }
  | { kind: 'drop'; temporaryOnly?: boolean }
  | { kind: 'drop_schema' }
  | { kind: 'cascade' }
  | { kind: 'rename'; to: Path }
  | { kind: 'rename_schema'; to: string }
  | { kind: 'move'; schema: string }
);

/** Undefined when the statement may write and is not understood. */
export type Effects = Effect[] | undefined;

export function writesTo(paths: (Path | undefined)[] | undefined, addsRows = false): Effects {
  if (!paths?.length || !paths.every((path) => path !== undefined)) return undefined;
  return paths.map((path) => ({ kind: 'write', path, addsRows }));
}

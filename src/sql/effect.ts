import type { Path } from './table-names.js';

/** What a statement does, under the names as written. A script's state turns these into table changes. */
export type Effect =
  | { kind: 'write'; path: Path; addsRows?: boolean }
  | { kind: 'create'; path: Path; temporary: boolean; untilCommit?: boolean }
  | { kind: 'drop'; path: Path; temporaryOnly?: boolean }
  | { kind: 'drop_schema'; path: Path }
  | { kind: 'rename'; path: Path; to: Path }
  | { kind: 'move'; path: Path; schema: string };

/** Undefined when the statement may write and is not understood. */
export type Effects = Effect[] | undefined;

export function writesTo(paths: (Path | undefined)[] | undefined, addsRows = false): Effects {
  if (!paths?.length || !paths.every((path) => path !== undefined)) return undefined;
  return paths.map((path) => ({ kind: 'write', path, addsRows }));
}

import type { Syntax } from './syntax.js';
import { type Cursor, words } from './cursor.js';
import { type Effect, type Effects, writesTo } from './effect.js';
import { readPath, readPaths } from './table-names.js';

const RELATIONS = words('TABLE TABLES VIEW');

/** Objects that hold no rows. */
const OTHER_OBJECTS = words(`INDEX TRIGGER FUNCTION PROCEDURE ROUTINE MACRO SEQUENCE TYPE DOMAIN EXTENSION ROLE USER
  GROUP POLICY RULE EVENT AGGREGATE OPERATOR CAST COLLATION STATISTICS SERVER SECRET PUBLICATION TABLESPACE LANGUAGE
  PRIVILEGES SEARCH WRAPPER SESSION SYSTEM PREPARE PACKAGE`);

interface Head {
  object: string;
  temporary: boolean;
  ifExists: boolean;
}

/** Reads up to the kind of object, past OR REPLACE, UNLOGGED, DEFINER = ... and the like. */
function readHead(cursor: Cursor): Head | undefined {
  let temporary = false;
  for (let steps = 0; steps < 20 && !cursor.done; steps++) {
    if (cursor.take('DEFINER', '=')) cursor.next();
    const object = cursor.next()?.key ?? '';
    if (['TEMP', 'TEMPORARY', 'VOLATILE'].includes(object)) temporary = true;
    if (RELATIONS.has(object) || OTHER_OBJECTS.has(object) || ['SCHEMA', 'DATABASE', 'OWNED'].includes(object)) {
      cursor.take('IF', 'NOT', 'EXISTS');
      return { object, temporary, ifExists: cursor.take('IF', 'EXISTS') };
    }
  }
  return undefined;
}

export function createEffects(cursor: Cursor, syntax: Syntax): Effects {
  const head = readHead(cursor);
  if (!head) return undefined;
  // CREATE SCHEMA may hold CREATE TABLE statements.
  if (!RELATIONS.has(head.object)) return head.object === 'SCHEMA' && cursor.seek('CREATE') ? undefined : [];
  const path = readPath(cursor, syntax);
  const hasParent = cursor.take('PARTITION', 'OF') || cursor.copy().seek('INHERITS');
  const dependent = head.object === 'VIEW' ? 'view' : hasParent ? 'partition' : undefined;
  const untilCommit = head.temporary && cursor.seek('ON', 'AS') && cursor.take('ON', 'COMMIT', 'DROP');
  return path && [{ kind: 'create', path, temporary: head.temporary, untilCommit, dependent }];
}

export function dropEffects(cursor: Cursor, syntax: Syntax): Effects {
  const head = readHead(cursor);
  if (!head || OTHER_OBJECTS.has(head.object)) return head && [];
  const paths = readPaths(cursor, syntax);
  if (RELATIONS.has(head.object)) return paths?.map((path) => ({ kind: 'drop', path, temporaryOnly: head.temporary }));
  const isSchema = head.object === 'SCHEMA' || (head.object === 'DATABASE' && syntax.databaseIsSchema);
  return isSchema ? paths?.map((path) => ({ kind: 'drop_schema', path })) : undefined;
}

/** The new name in `RENAME [TO] name`, as opposed to the renaming of a column, index or constraint. */
function renamesTable(cursor: Cursor, syntax: Syntax): boolean {
  if (cursor.take('TO') || cursor.take('AS')) return true;
  return syntax.renamesWithoutTo === true && !['COLUMN', 'INDEX', 'KEY'].includes(cursor.key);
}

function alterSchemaEffects(cursor: Cursor, syntax: Syntax): Effects {
  const path = readPath(cursor, syntax);
  if (!cursor.seek('RENAME')) return [];
  const to = cursor.take('RENAME', 'TO') ? readPath(cursor, syntax)?.at(-1) : undefined;
  return path && to ? [{ kind: 'rename_schema', path, to }] : undefined;
}

export function alterEffects(cursor: Cursor, syntax: Syntax): Effects {
  const head = readHead(cursor);
  if (!head) return undefined;
  if (!RELATIONS.has(head.object)) return head.object === 'SCHEMA' ? alterSchemaEffects(cursor, syntax) : [];
  if (cursor.take('ALL', 'IN')) return [];
  if (syntax.onlyBeforeTable) cursor.take('ONLY');
  const path = readPath(cursor, syntax);
  if (!path) return undefined;
  cursor.take('*');
  // A dump gives every relation an owner, which is no work on it.
  if (cursor.take('OWNER', 'TO') && !cursor.copy().seek(',')) return [{ kind: 'write', path, doubt: 'write' }];
  const mayBeNoTable = syntax.altersAnyRelation && ['RENAME', 'SET', 'RESET'].includes(cursor.key);
  const doubt = head.ifExists || mayBeNoTable ? 'name' : undefined;
  if (cursor.take('ATTACH', 'PARTITION') && syntax.altersAnyRelation) {
    const partition = readPath(cursor, syntax);
    return (
      partition && [
        { kind: 'write', path, doubt },
        { kind: 'write', path: partition, doubt: 'name', dependent: 'partition' },
      ]
    );
  }
  if (cursor.take('SET', 'SCHEMA')) {
    const schema = readPath(cursor, syntax)?.at(-1);
    return schema === undefined ? undefined : [{ kind: 'move', path, schema, doubt }];
  }
  if (cursor.take('SWAP') || cursor.take('SWITCH')) return undefined;
  const effects: Effect[] = [{ kind: 'write', path, doubt }];
  while (cursor.seek('RENAME', 'TABLE')) {
    const before = cursor.peek(-1)?.key;
    const renames = cursor.next()!.key === 'RENAME';
    if (renames && (['ADD', 'DROP', 'COLUMN'].includes(before ?? '') || !renamesTable(cursor, syntax))) continue;
    const other = readPath(cursor, syntax);
    if (!other) return undefined;
    if (renames) return [{ kind: 'rename', path, to: other, doubt }];
    // Partitions may move to and from other tables.
    if (before === 'CONVERT') effects.push({ kind: 'drop', path: other });
    else effects.push({ kind: 'write', path: other });
  }
  return effects;
}

/** RENAME TABLE a TO b, c TO d. */
export function renameEffects(cursor: Cursor, syntax: Syntax): Effects {
  if (cursor.take('USER')) return [];
  if (!cursor.take('TABLE')) cursor.take('TABLES');
  const doubt = cursor.take('IF', 'EXISTS') ? 'name' : undefined;
  const effects: Effect[] = [];
  do {
    const path = readPath(cursor, syntax);
    const to = cursor.seek('TO') && cursor.take('TO') ? readPath(cursor, syntax) : undefined;
    if (!path || !to) return undefined;
    effects.push({ kind: 'rename', path, to, doubt });
  } while (cursor.take(','));
  return effects;
}

export function refreshEffects(cursor: Cursor, syntax: Syntax): Effects {
  if (!cursor.take('MATERIALIZED', 'VIEW')) return undefined;
  cursor.take('CONCURRENTLY');
  return writesTo([readPath(cursor, syntax)]);
}

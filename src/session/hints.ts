import type { TableChange } from '../targets/table-change.js';
import type { TableTarget } from '../targets/target.js';
import type { ToolCall } from './tool-call.js';
import { textFields, wordsOf } from './tool-mapping.js';

const REMOVES = /^(drop|delete|remove|destroy|rename)$/;
const LONGEST_NAME = 200;
const LONGEST_COMMAND = 100_000;
const DEFINES = /\b(drop|create) (?:table|view|materialized view) (?:if (?:not )?exists )?([\w."`\\]+)/gi;

/** The tables that a shell command or a piece of code drops, and does not make again. */
function droppedBy(command: string): string[] {
  const found = [...command.replace(/\s+/g, ' ').matchAll(DEFINES)];
  const lastVerbs = new Map(found.map(([, verb, name]) => [name!.replace(/["`\\]/g, ''), verb!.toLowerCase()]));
  return [...lastVerbs].flatMap(([name, verb]) => (verb === 'drop' ? name : []));
}

/** What a call that we cannot read may have removed, such as `drop_table { name }`. The database will say. */
export function hintedChanges(
  { tool, input }: ToolCall,
  isMapped: boolean,
  datasource: string | undefined,
): TableChange[] {
  const fields = textFields(input);
  const named = (table: string): TableTarget => ({ type: 'table', table, datasource });
  const drop = (name: string): TableChange => ({ kind: 'drop', table: named(name), doubt: 'write' });
  const commands = fields.filter(([path, text]) => /^(command|cmd|code)$/.test(path) && text.length <= LONGEST_COMMAND);
  if (commands.length > 0) return commands.flatMap(([, text]) => droppedBy(text)).map(drop);

  const names = fields.filter(([, text]) => text && text.length <= LONGEST_NAME);
  const actions = names.flatMap(([path, text]) => (/^(action|operation|op)$/.test(path) ? wordsOf(text) : []));
  const said = [...wordsOf(tool), ...actions];
  if (!said.some((word) => REMOVES.test(word))) return [];
  if (!isMapped && !said.some((word) => /^(table|view)s?$/.test(word))) return [];
  return names.map(([path, name]) => {
    const isNewName = said.includes('rename') && wordsOf(path).some((word) => word === 'new' || word === 'to');
    return isNewName ? { kind: 'write', table: named(name), doubt: 'name' } : drop(name);
  });
}

import { isRecord, stringify, type Json } from '../support/objects.js';

/** Fields that hold one command, perhaps as a list of words. */
const COMMAND_KEYS = ['command', 'cmd'];
/** Fields that hold a script, or a list of them. */
const SCRIPT_KEYS = ['commands', 'script', 'sql', 'query'];

/** Not JSON, whose quotes and escapes would hide `rm -rf` or a line break from a pattern. */
function words(value: Json | undefined): string {
  if (Array.isArray(value)) return value.map(words).join(' ');
  if (!isRecord(value)) return String(value);
  return Object.entries(value)
    .map(([key, field]) => `${key}=${words(field)}`)
    .join(' ');
}

function commandsIn(value: Json): string[] {
  if (Array.isArray(value)) return value.flatMap(commandsIn);
  if (!isRecord(value)) return [];
  return Object.entries(value).flatMap(([key, field]) => {
    if (field === null) return [];
    if (COMMAND_KEYS.includes(key)) return words([field, value.args ?? value.argv ?? []].flat());
    if (!SCRIPT_KEYS.includes(key)) return commandsIn(field);
    return [field].flat().flatMap((item) => (isRecord(item) ? commandsIn(item) : words(item)));
  });
}

/** A call as patterns see it: the tool and its arguments, and then each command among them on its own line. */
export function callText(tool: string, input: unknown): string {
  if (input == null) return tool;
  if (typeof input === 'string') return `${tool} ${input}`;
  const json = JSON.parse(stringify(input)) as Json;
  return [`${tool} ${words(json)}`.trimEnd(), ...commandsIn(json)].join('\n');
}

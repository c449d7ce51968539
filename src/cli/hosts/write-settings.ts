import {
  chmodSync,
  existsSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { applyEdits, modify, parse, printParseErrorCode, type ParseError } from 'jsonc-parser';
import { messageOf, ValidationHookError } from '../../support/errors.js';
import { isRecord } from '../../support/objects.js';
import { shownPath } from '../write-new-file.js';
import { HOSTS, type HostName, type HostProgram } from './hosts.js';

const LOCAL_PROGRAM = 'node_modules/.bin/validation-hook';
const OUR_COMMAND = /\s(claude|codex|gemini)-hook(\s|$)/;
const BOM = '\uFEFF';

function refuse(path: string, fault: string): never {
  throw new ValidationHookError('usage', `${shownPath(path)} ${fault}. Nothing was changed.`);
}

function readText(path: string): string {
  try {
    return existsSync(path)
      ? new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(readFileSync(path))
      : '';
  } catch (error) {
    refuse(path, `cannot be read as UTF-8 text: ${messageOf(error)}`);
  }
}

function parseSettings(text: string, path: string): Record<string, unknown> {
  const errors: ParseError[] = [];
  const settings: unknown = parse(text, errors, { allowEmptyContent: true }) ?? (/^\s*null/.test(text) ? null : {});
  const [first] = errors;
  if (first) {
    const line = text.slice(0, first.offset).split('\n').length;
    refuse(path, `is not valid JSON: ${printParseErrorCode(first.error)} in line ${line}`);
  }
  if (!isRecord(settings)) refuse(path, 'does not hold a JSON object');
  if (settings.hooks !== undefined && !isRecord(settings.hooks)) refuse(path, 'has a "hooks" that is not an object');
  return settings;
}

function ourCommands(groups: unknown): string[] {
  const hooks = [groups].flat().flatMap((group): unknown => (isRecord(group) ? group.hooks : []));
  return hooks.flatMap((hook) =>
    isRecord(hook) && OUR_COMMAND.test(String(hook.command)) ? String(hook.command) : [],
  );
}

/** In one step, and through a link, with the permissions that the file had. */
function replaceFile(path: string, text: string): void {
  const real = existsSync(path) ? realpathSync(path) : path;
  const draft = `${real}.${process.pid}.tmp`;
  try {
    mkdirSync(dirname(real), { recursive: true });
    const mode = statSync(real, { throwIfNoEntry: false })?.mode;
    writeFileSync(draft, text, { mode });
    if (mode !== undefined) chmodSync(draft, mode);
    renameSync(draft, real);
  } catch (error) {
    if (existsSync(draft)) rmSync(draft);
    refuse(path, `cannot be written: ${messageOf(error)}`);
  }
}

/** Adds the hook to a host's settings in `folder`, and leaves the rest of the text as it is. It gives what to tell the user. */
export function writeSettings(name: HostName, folder: string): string[] {
  const host: HostProgram = HOSTS[name];
  const shared = join(folder, host.settingsFile);
  // Hooks in both files would each count every attempt.
  const personal = shared.replace(/\.json$/, '.local.json');
  const path = /-hook claude-hook/.test(readText(personal)) ? personal : shared;
  const original = readText(path);
  const mark = original.startsWith(BOM) ? BOM : '';
  let text = original.slice(mark.length);
  const settings = parseSettings(text, path);
  const hooks = (settings.hooks ?? {}) as Record<string, unknown>;

  const isLocal = existsSync(join(folder, LOCAL_PROGRAM));
  const bin = fileURLToPath(new URL('../bin.js', import.meta.url)).replaceAll("'", "'\\''");
  // Each set of options has its own state, so events that are added get the command that the others have.
  const [known] = Object.values(hooks).flatMap(ourCommands);
  const command = known ?? `${host.inProject(isLocal ? LOCAL_PROGRAM : `node '${bin}'`, isLocal)} ${name}-hook`;
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  const formattingOptions = { insertSpaces: indent[0] === ' ', tabSize: indent.length };
  for (const [event, matcher] of Object.entries(host.events)) {
    const groups = hooks[event];
    if (groups !== undefined && !Array.isArray(groups)) refuse(path, `has a "hooks.${event}" that is not a list`);
    if (ourCommands(groups).length > 0) continue;
    const timeout = event === 'SessionEnd' ? undefined : host.timeout;
    const group = { matcher, hooks: [{ type: 'command', command, timeout }] };
    text = applyEdits(text, modify(text, ['hooks', event, -1], group, { formattingOptions }));
  }
  // Of a key that is written twice, the edit goes to the first and the host reads the last.
  const written = parseSettings(text, path).hooks as Record<string, unknown>;
  if (Object.keys(host.events).some((event) => ourCommands(written[event]).length === 0))
    refuse(path, 'has a key under "hooks", or "hooks" itself, twice');

  const isChanged = mark + text !== original;
  if (isChanged) replaceFile(path, original.trim() ? mark + text : `${text.trim()}\n`);
  const isOff =
    settings.disableAllHooks === true || (isRecord(settings.hooksConfig) && settings.hooksConfig.enabled === false);
  return [
    isChanged
      ? `${original ? 'Added the hooks to' : 'Wrote'} ${shownPath(path)}`
      : `Kept ${shownPath(path)}, which already has the hooks`,
    ...(isOff ? ['That file switches all hooks off. Switch them on, or nothing is checked.'] : []),
    ...(known || isLocal
      ? []
      : [
          'The hooks name a path on this machine. To share them, install validation-hook in the project, remove them, and run this again.',
        ]),
  ];
}

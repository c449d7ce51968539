import { chmodSync, existsSync, lstatSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'jsonc-parser';
import { expect, it } from 'vitest';
import { HOSTS } from '../../../src/cli/hosts/hosts.js';
import { writeSettings } from '../../../src/cli/hosts/write-settings.js';
import { tempFolder } from '../../support/temp-folder.js';
import { runCli } from '../run-cli.js';

const CLAUDE = '.claude/settings.json';
const INSTALLED = { 'node_modules/.bin/validation-hook': '' };
const read = (folder, file) => readFileSync(join(folder, file), 'utf8');
const entry = (command) => ({ hooks: [{ type: 'command', command }] });

it.each(Object.keys(HOSTS))("adds to %s's settings, loses nothing, and changes nothing the second time", (name) => {
  const { settingsFile, events } = HOSTS[name];
  const [event] = Object.keys(events);
  const mine = { model: 'mine', hooks: { [event]: [entry('./lint.sh')], Other: [entry('true')] } };
  const folder = tempFolder({ ...INSTALLED, [settingsFile]: JSON.stringify(mine, null, 4) });
  expect(writeSettings(name, folder)).toEqual([expect.stringMatching(/^Added/)]);
  const text = read(folder, settingsFile);
  const { model, hooks } = JSON.parse(text);
  expect([model, hooks.Other, hooks[event][0]]).toEqual(['mine', mine.hooks.Other, entry('./lint.sh')]);
  for (const added of Object.keys(events))
    expect(hooks[added].at(-1).hooks[0].command).toMatch(new RegExp(`node_modules/.bin/validation-hook ${name}-hook$`));
  expect(writeSettings(name, folder)).toEqual([expect.stringMatching(/^Kept/)]);
  expect(read(folder, settingsFile)).toBe(text);
});

it('keeps comments, long numbers, a byte order mark, line ends, a link and permissions', () => {
  const before =
    '\uFEFF{\r\n\t// Mine.\r\n\t"id": 12345678901234567890,\r\n\t"ui": { "theme": "dark" } /* last */\r\n}\r\n';
  const folder = tempFolder({ 'dotfiles/gemini.json': before, '.gemini/other': '' });
  const link = join(folder, '.gemini/settings.json');
  symlinkSync('../dotfiles/gemini.json', link);
  chmodSync(link, 0o600);
  writeSettings('gemini', folder);
  const text = read(folder, 'dotfiles/gemini.json');
  expect(text).toMatch(/^\uFEFF.*\/\/ Mine\..*12345678901234567890.*\/\* last \*\//s);
  expect(text).not.toMatch(/[^\r]\n|\n /);
  expect(parse(text.slice(1))).toMatchObject({ ui: { theme: 'dark' }, hooks: { AfterAgent: [{}] } });
  expect([lstatSync(link).isSymbolicLink(), statSync(link).mode & 0o777]).toEqual([true, 0o600]);
});

it.each([CLAUDE, '.claude/settings.local.json'])('completes older hooks in %s with their own command', (file) => {
  const command = 'npx validation-hook claude-hook --agent gen_job';
  const folder = tempFolder({ [file]: JSON.stringify({ hooks: { Stop: [entry(command)] } }) });
  writeSettings('claude', folder);
  const { hooks } = JSON.parse(read(folder, file));
  expect(hooks.Stop).toEqual([entry(command)]);
  expect(hooks.PreToolUse).toMatchObject([{ matcher: 'StructuredOutput', hooks: [{ command }] }]);
});

it.each([
  ['{\n"a": 1,,\n}', /not valid JSON.*line 2/],
  ['[]', /does not hold a JSON object/],
  ['null', /does not hold a JSON object/],
  ['{"hooks": []}', /"hooks" that is not an object/],
  ['{"hooks": {"Stop": {}}}', /"hooks.Stop" that is not a list/],
  ['{"hooks": {}, "hooks": {}}', /twice/],
  [Buffer.from('\uFEFF{}', 'utf16le'), /UTF-8/],
])('leaves %j alone, and says why', (content, reason) => {
  const folder = tempFolder({ [CLAUDE]: content });
  expect(() => writeSettings('claude', folder)).toThrow(reason);
  expect(readFileSync(join(folder, CLAUDE))).toEqual(Buffer.from(content));
});

it('says when the file switches hooks off, and when the command cannot be shared', () => {
  const said = writeSettings('claude', tempFolder({ [CLAUDE]: '{"disableAllHooks": true}' }));
  expect(said.join()).toMatch(/switches all hooks off.*path on this machine/);
});

it('adds only the hooks to a project that exists, and says what is left to do', async () => {
  const folder = tempFolder({ 'agent.yml': 'agent: {}' });
  const { code, stdout } = await runCli(folder, 'init', '--host', 'codex');
  expect([code, existsSync(join(folder, '.datus'))]).toEqual([0, false]);
  expect(stdout).toMatch(/Wrote .codex\/hooks.json.*watch: true.*trust each hook/s);
});

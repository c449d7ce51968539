import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { onTestFinished } from 'vitest';
import { tempFolder } from '../support/temp-folder.js';

const interfaces = [...readFileSync('/proc/net/dev', 'utf8').matchAll(/^\s*(\S+):/gm)].map(([, name]) => name);
if (!process.env.AGENTS_DIR || interfaces.join() !== 'lo')
  throw new Error('These programs try to reach the network. Run their tests with .ci/real-agents.');

export const installed = (path) => join(process.env.AGENTS_DIR, 'node_modules', path);

/** Starts a program with no variables but the given ones. */
function start([program, ...args], cwd, env) {
  const child = spawn(program, args, { cwd, env: { PATH: `${dirname(process.execPath)}:/usr/bin:/bin`, ...env } });
  onTestFinished(() => void child.kill());
  return child;
}

export async function runProgram(command, cwd, env) {
  const child = start(command, cwd, env);
  child.stdin.end();
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) child[name].on('data', (text) => (output[name] += text));
  const [code] = await once(child, 'close');
  return { code, ...output, shown: output.stdout + output.stderr };
}

export const claudeEnvironment = (url) => ({
  HOME: tempFolder(),
  ANTHROPIC_BASE_URL: url,
  ANTHROPIC_API_KEY: 'scripted',
  CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
});

const CODEX = [process.execPath, installed('@openai/codex/bin/codex.js')];

/** Calls Codex's app server, which its terminal and desktop interfaces are built on. */
export async function codexServer(cwd, env) {
  const child = start([...CODEX, 'app-server'], cwd, env);
  child.stderr.resume();
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const received = [];
  async function until(isWanted) {
    for (let line; !(line = await lines.next()).done;) {
      received.push(JSON.parse(line.value));
      if (isWanted(received.at(-1))) return received.at(-1);
    }
    throw new Error('The app server ended.');
  }
  async function call(method, params) {
    child.stdin.write(`${JSON.stringify({ id: method, method, params })}\n`);
    const { result, error } = await until(({ id }) => id === method);
    if (error) throw new Error(error.message);
    return result;
  }
  await call('initialize', { clientInfo: { name: 'test', version: '1' } });
  return { call, until, received, close: () => (child.stdin.end(), once(child, 'close')) };
}

/** Each `open(folder, url)` makes a fresh home, and gives a function that runs one prompt there. */
export const PROGRAMS = {
  claude: {
    shell: (command, more) => ({ tool: 'Bash', input: { command, ...more } }),
    open(folder, url) {
      const claude = installed(`@anthropic-ai/claude-agent-sdk-linux-${process.arch}/claude`);
      const env = claudeEnvironment(url);
      const options = ['--allowedTools', 'Bash', '--output-format', 'stream-json', '--verbose'];
      return (prompt, ...args) => runProgram([claude, '-p', prompt, ...options, ...args], folder, env);
    },
  },
  codex: {
    shell: (cmd) => ({ tool: 'exec_command', input: { cmd, login: false } }),
    async open(folder, url) {
      const config = `model = "scripted"
model_provider = "scripted"
sandbox_mode = "workspace-write"
approval_policy = "never"
model_providers.scripted = { name = "scripted", base_url = "${url}/v1" }
projects."${folder}".trust_level = "trusted"
`;
      const env = { HOME: tempFolder({ '.codex/config.toml': config }) };
      // What a user does in /hooks.
      const server = await codexServer(folder, env);
      const { data } = await server.call('hooks/list', { cwds: [folder] });
      await server.close();
      for (const { key, currentHash } of data[0].hooks)
        appendFileSync(join(env.HOME, '.codex/config.toml'), `hooks.state."${key}".trusted_hash = "${currentHash}"\n`);
      const run = (prompt, ...args) =>
        runProgram([...CODEX, 'exec', '--skip-git-repo-check', ...args, prompt], folder, env);
      return Object.assign(run, { env });
    },
  },
  gemini: {
    shell: (command) => ({ tool: 'run_shell_command', input: { command } }),
    open(folder, url) {
      const settings = {
        security: { auth: { selectedType: 'gemini-api-key' } },
        privacy: { usageStatisticsEnabled: false },
      };
      const HOME = tempFolder({
        '.gemini/settings.json': JSON.stringify(settings),
        '.gemini/trustedFolders.json': JSON.stringify({ [folder]: 'TRUST_FOLDER' }),
      });
      const env = { HOME, GOOGLE_GEMINI_BASE_URL: url, GEMINI_API_KEY: 'scripted' };
      const gemini = [process.execPath, installed('@google/gemini-cli/bundle/gemini.js')];
      const options = ['--model', 'gemini-2.5-pro', '--approval-mode', 'yolo'];
      return (prompt, ...args) => runProgram([...gemini, '-p', prompt, ...options, ...args], folder, env);
    },
  },
};

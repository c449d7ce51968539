// bin.ts runs this for every tool call of Claude Code, so what it imports at the top must stay light.
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { diskFolder, sweep } from '../../frameworks/claude/disk-folder.js';
import type { ClaudeEvent, ClaudeReply } from '../../frameworks/claude/events.js';
import { couldNotCheck, handleEvent } from '../../frameworks/claude/handle-event.js';
import { markSecrets, restoreSecrets } from '../../frameworks/claude/secret-marks.js';
import { findPlaces, readSecrets, type SecretPlaces } from '../../frameworks/claude/secret-places.js';
import type { Host } from '../../frameworks/claude/task.js';
import type { Project, ProjectInternals } from '../../project/project.js';
import { withDeadline } from '../../support/deadline.js';
import { messageOf, ValidationHookError } from '../../support/errors.js';
import { LIMITS, mebibytes } from '../../support/limits.js';
import { isRecord } from '../../support/objects.js';
import { Redactor } from '../../support/redactor.js';
import { EXIT } from '../exit-codes.js';

/** Claude Code kills a hook after 600 s unless told otherwise, and then lets the agent stop. We give up first. */
const DEFAULT_TIMEOUT_SECONDS = 570;

interface Options {
  agent?: string | undefined;
  config?: string | undefined;
}

/** Where a task's project was when it began. The agent may change folder or add an agent.yml later. */
interface Origin {
  cwd: string;
  config: string | undefined;
  secrets: SecretPlaces | undefined;
}

function stateRoot(env: NodeJS.ProcessEnv): string {
  const fallback = join(env.XDG_STATE_HOME || join(homedir(), '.local', 'state'), 'validation-hook');
  // A hook runs in the agent's current folder, and state that moved with it would be lost.
  return resolve(env.CLAUDE_PROJECT_DIR ?? '', env.VALIDATION_HOOK_STATE_DIR || fallback);
}

function timeoutMs({ VALIDATION_HOOK_TIMEOUT_SECONDS: given }: NodeJS.ProcessEnv): number {
  const seconds = given ? Number(given) : DEFAULT_TIMEOUT_SECONDS;
  if (seconds > 0) return seconds * 1000;
  throw new ValidationHookError('config', 'VALIDATION_HOOK_TIMEOUT_SECONDS must be a number above 0.');
}

async function readEvent(): Promise<ClaudeEvent> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    if ((size += chunk.length) > LIMITS.dataFileBytes)
      throw new ValidationHookError('limit', `The event is over the limit of ${mebibytes(LIMITS.dataFileBytes)}.`);
    chunks.push(chunk);
  }
  let event: unknown;
  try {
    event = JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    // The parser's message would quote the event.
  }
  if (isRecord(event) && typeof event.session_id === 'string' && typeof event.hook_event_name === 'string')
    return event as unknown as ClaudeEvent;
  throw new ValidationHookError('usage', 'The input is not a hook event: JSON with session_id and hook_event_name.');
}

async function answer({ agent, config }: Options, signal: AbortSignal): Promise<ClaudeReply> {
  const { env } = process;
  const event = await readEvent();
  const root = stateRoot(env);
  let opened: Promise<{ project: Project; internals: ProjectInternals }> | undefined;
  async function openProject(origin?: Origin): NonNullable<typeof opened> {
    const [{ openProject }, { internalsOf }] = await Promise.all([
      import('../../project/open-project.js'),
      import('../../project/project.js'),
    ]);
    const cwd = env.CLAUDE_PROJECT_DIR || (config === undefined && event.cwd) || process.cwd();
    const project = await openProject(origin ? { cwd: origin.cwd, config: origin.config ?? {} } : { cwd, config });
    return { project, internals: internalsOf(project) };
  }
  const open = (origin?: Origin): NonNullable<typeof opened> => (opened ??= openProject(origin));
  const secretsOf = ({ secrets, config }: Origin): string[] | undefined => secrets && readSecrets(secrets, config, env);

  const host: Host<Origin> = {
    // Two hook entries with different options are two validations.
    folder: diskFolder(root, [event.session_id, agent, config]),
    options: { agent },
    signal,
    project: async (origin) => (await open(origin)).project,
    async originOf() {
      const { cwd, configFile, redactor } = (await open()).internals;
      sweep(root);
      return { cwd, config: configFile, secrets: findPlaces(redactor.configured, configFile, env) };
    },
    async storable(entry, origin) {
      const secrets = secretsOf(origin);
      return secrets
        ? markSecrets(entry, secrets)
        : (await open(origin)).internals.redactor.data(markSecrets(entry, []));
    },
    restored: (entries, origin) => restoreSecrets(entries, secretsOf(origin) ?? []),
  };
  const ifOpened = async (): Promise<Awaited<typeof opened>> => opened?.catch(() => undefined);
  try {
    return await handleEvent(event, host);
  } catch (error) {
    return couldNotCheck(((await ifOpened())?.internals.redactor ?? new Redactor([])).text(messageOf(error)));
  } finally {
    await (await ifOpened())?.project.close().catch(() => {});
  }
}

function reply(message: ClaudeReply): void {
  if (Object.keys(message).length > 0) process.stdout.write(`${JSON.stringify(message)}\n`);
}

/** Always exits with 0: Claude Code reads the reply only then, and takes 2 as an order to go on working. */
export async function run(options: Options): Promise<number> {
  if (process.stdin.isTTY) {
    process.stderr.write('error: claude-hook reads an event of Claude Code on stdin. Add --help to see the usage.\n');
    return EXIT.usage;
  }
  const controller = new AbortController();
  const interrupt = (): void => controller.abort(new Error('The hook was interrupted.'));
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  process.on('uncaughtException', (error) => controller.abort(new Error(`The hook crashed with a ${error.name}.`)));
  try {
    const wait = { signal: controller.signal, timeoutMs: timeoutMs(process.env) };
    reply(await withDeadline('Validation', wait, (signal) => answer(options, signal)));
  } catch (error) {
    reply(couldNotCheck(error));
    process.stdin.destroy();
  }
  return EXIT.passed;
}

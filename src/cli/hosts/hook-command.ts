// bin.ts runs this for every tool call of a coding agent, so what it imports at the top must stay light.
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { AgentEvent, Reply } from '../../frameworks/coding-agents/events.js';
import { handleEvent } from '../../frameworks/coding-agents/handle-event.js';
import type { Host } from '../../frameworks/coding-agents/task.js';
import type { Project, ProjectInternals } from '../../project/project.js';
import { withDeadline } from '../../support/deadline.js';
import { messageOf, ValidationHookError } from '../../support/errors.js';
import { LIMITS, mebibytes } from '../../support/limits.js';
import { isRecord } from '../../support/objects.js';
import { Redactor } from '../../support/redactor.js';
import { diskFolder, sweep } from './disk-folder.js';
import { HOSTS, type HostName, type HostProgram } from './hosts.js';
import { findPlaces, readSecrets, type SecretPlaces } from './secret-places.js';

/** A host kills a hook at its time-out, which we set to 600 s, and then lets the agent stop. We give up first. */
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

function stateRoot(projectFolder: string | undefined, env: NodeJS.ProcessEnv): string {
  const fallback = join(env.XDG_STATE_HOME || join(homedir(), '.local', 'state'), 'validation-hook');
  // A hook runs in the agent's current folder, and state that moved with it would be lost.
  return resolve(projectFolder ?? '', env.VALIDATION_HOOK_STATE_DIR || fallback);
}

function timeoutMs({ VALIDATION_HOOK_TIMEOUT_SECONDS: given }: NodeJS.ProcessEnv): number {
  const seconds = given ? Number(given) : DEFAULT_TIMEOUT_SECONDS;
  if (seconds > 0) return seconds * 1000;
  throw new ValidationHookError('config', 'VALIDATION_HOOK_TIMEOUT_SECONDS must be a number above 0.');
}

async function readEvent(): Promise<AgentEvent> {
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
    return event as unknown as AgentEvent;
  throw new ValidationHookError('usage', 'The input is not a hook event: JSON with session_id and hook_event_name.');
}

async function answer(
  program: HostProgram,
  event: AgentEvent,
  { agent, config }: Options,
  signal: AbortSignal,
): Promise<Reply> {
  const { env } = process;
  const projectFolder = program.projectFolder(env);
  const root = stateRoot(projectFolder, env);
  let project: Project | undefined, internals: ProjectInternals | undefined;
  async function open(origin?: Origin): Promise<Project> {
    const { openProject } = await import('../../project/open-project.js');
    const cwd = projectFolder || (config === undefined && event.cwd) || process.cwd();
    project ??= await openProject(origin ? { cwd: origin.cwd, config: origin.config ?? {} } : { cwd, config });
    internals = (await import('../../project/project.js')).internalsOf(project);
    return project;
  }

  const host: Host<Origin> = {
    // Two hook entries with different options are two validations.
    folder: diskFolder(root, [event.session_id, agent, config]),
    options: { agent },
    signal,
    project: open,
    originOf() {
      const { cwd, configFile, redactor } = internals!;
      sweep(root);
      return { cwd, config: configFile, secrets: findPlaces(redactor.configured, configFile, env) };
    },
    redactor({ secrets: places, config }) {
      const secrets = places && readSecrets(places, config, env);
      return secrets && new Redactor(secrets);
    },
    mostBlocks: program.mostBlocks?.(env),
    repeatsMessages: program.repeatsMessages,
  };
  try {
    return await handleEvent(event, host);
  } catch (error) {
    throw new Error((internals?.redactor ?? new Redactor([])).text(messageOf(error)), { cause: error });
  } finally {
    await project?.close().catch(() => {});
  }
}

/** Always exits with 0: a host reads the reply only then, and takes 2 as an order to go on working. */
export async function run(name: HostName, options: Options): Promise<number> {
  const program: HostProgram = HOSTS[name];
  if (process.stdin.isTTY) {
    process.stderr.write(
      `error: ${name}-hook reads an event of ${program.title} on stdin. Add --help to see the usage.\n`,
    );
    return (await import('../exit-codes.js')).EXIT.usage;
  }
  const controller = new AbortController();
  const interrupt = (): void => controller.abort(new Error('The hook was interrupted.'));
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  process.on('uncaughtException', (error) => controller.abort(new Error(`The hook crashed with a ${error.name}.`)));
  let event: AgentEvent | undefined;
  let reply: Reply;
  try {
    const wait = { signal: controller.signal, timeoutMs: timeoutMs(process.env) };
    reply = await withDeadline('Validation', wait, async (signal) => {
      event = program.read(await readEvent());
      return answer(program, event, options, signal);
    });
  } catch (error) {
    reply = (await import('../../frameworks/coding-agents/replies.js')).couldNotCheck(error);
    process.stdin.destroy();
  }
  if (Object.keys(reply).length > 0)
    process.stdout.on('error', () => {}).write(`${JSON.stringify(program.reply?.(reply, event) ?? reply)}\n`);
  return 0;
}

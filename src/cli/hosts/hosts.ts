import { ANSWER_TOOL, CLAUDE_BLOCKS, type AgentEvent, type Reply } from '../../frameworks/coding-agents/events.js';
import { isRecord, ownValue } from '../../support/objects.js';

/** All that one coding agent does differently. */
export interface HostProgram {
  title: string;
  settingsFile: string;
  /** The events to register for, each with its matcher if it needs one. */
  events: Record<string, string | undefined>;
  /** Ten minutes, in the unit of its settings. */
  timeout: number;
  /** The shell's words for running a program in the project. `isRelative` says that its path starts there. */
  inProject(program: string, isRelative: boolean): string;
  /** What the user must do before the hooks run. */
  toDo: string;
  projectFolder(env: NodeJS.ProcessEnv): string | undefined;
  read(event: AgentEvent): AgentEvent;
  reply?(reply: Reply, event: AgentEvent | undefined): Reply;
  mostBlocks?(env: NodeJS.ProcessEnv): number;
  repeatsMessages?: boolean;
}

const unmatched = (...names: string[]): HostProgram['events'] =>
  Object.fromEntries(names.map((name) => [name, undefined]));
const COMMON_EVENTS = unmatched(
  'UserPromptSubmit',
  'PostToolUse',
  'SubagentStart',
  'SubagentStop',
  'Stop',
  'SessionEnd',
);
const GEMINI_EVENTS = {
  BeforeAgent: 'UserPromptSubmit',
  AfterTool: 'PostToolUse',
  AfterAgent: 'Stop',
  SessionEnd: 'SessionEnd',
};

/** What a host's own tools return is a file, a page or a command's output, so a target in it was not delivered. */
const resultOf = (tool: string | undefined, result: unknown): unknown =>
  tool?.startsWith('mcp_') ? result : /^(Bash|run_shell_command)$/.test(tool ?? '') ? { stdout: result } : undefined;

export const HOSTS = {
  claude: {
    title: 'Claude Code',
    settingsFile: '.claude/settings.json',
    events: { ...COMMON_EVENTS, PostToolUseFailure: undefined, PreToolUse: ANSWER_TOOL },
    timeout: 600,
    inProject: (program, isRelative) => (isRelative ? `"$CLAUDE_PROJECT_DIR"/${program}` : program),
    toDo: 'Start Claude Code in this folder, and trust the folder if it asks. /hooks lists the hooks.',
    projectFolder: (env) => env.CLAUDE_PROJECT_DIR,
    read: (event) => event,
    mostBlocks: (env) => Number(env.CLAUDE_CODE_STOP_HOOK_BLOCK_CAP) || CLAUDE_BLOCKS.stop,
  },
  codex: {
    title: 'Codex CLI',
    settingsFile: '.codex/hooks.json',
    events: COMMON_EVENTS,
    timeout: 600,
    // Codex runs a hook in the folder that it was started in, and names no project folder.
    inProject: (program) => `until [ -f .codex/hooks.json ] || [ "$PWD" = / ]; do cd ..; done; ${program}`,
    toDo: 'Start Codex in this folder, trust the folder, and trust each hook in /hooks. Until then Codex skips them without a word.',
    projectFolder: () => process.cwd(),
    read: (event) => ({ ...event, tool_response: resultOf(event.tool_name, event.tool_response) }),
    // `codex exec` prints no message of a hook, but does print that one stopped the turn.
    reply: (reply, event) =>
      event?.hook_event_name === 'Stop' && /^(Validation (failed|could not)|Work of)/m.test(reply.systemMessage ?? '')
        ? { ...reply, continue: false }
        : reply,
  },
  gemini: {
    title: 'Gemini CLI',
    settingsFile: '.gemini/settings.json',
    events: unmatched(...Object.keys(GEMINI_EVENTS)),
    timeout: 600_000,
    inProject: (program, isRelative) => (isRelative ? `$GEMINI_PROJECT_DIR/${program}` : program),
    toDo: 'Start Gemini CLI in this folder, and trust the folder: it runs no hooks in one that is not trusted. /hooks lists them.',
    projectFolder: (env) => env.GEMINI_PROJECT_DIR,
    read(event: AgentEvent & { prompt_response?: string }) {
      const { error, returnDisplay } = isRecord(event.tool_response)
        ? event.tool_response
        : ({} as Record<string, unknown>);
      return {
        ...event,
        hook_event_name: error ? 'PostToolUseFailure' : (ownValue(GEMINI_EVENTS, event.hook_event_name) ?? ''),
        tool_response: resultOf(event.tool_name, returnDisplay),
        last_assistant_message: event.prompt_response,
      };
    },
    repeatsMessages: true,
  },
} satisfies Record<string, HostProgram>;

export type HostName = keyof typeof HOSTS;

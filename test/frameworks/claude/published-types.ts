// Compiled by .ci/agent-types, and never run.
import { createSdkMcpServer, query } from '@anthropic-ai/claude-agent-sdk';
import type { HookInput, SyncHookJSONOutput } from '@anthropic-ai/claude-agent-sdk';
import type { AgentEvent as ClaudeEvent, Reply as ClaudeReply } from '../../../dist/frameworks/coding-agents/events.js';
import { databaseTools, validationHooks } from '../../../dist/frameworks/claude/index.js';
import type { Project } from '../../../dist/index.js';

type Handled = Extract<HookInput, { hook_event_name: keyof typeof validation.hooks | 'SessionEnd' }>;
type KeysOf<Union> = Union extends unknown ? keyof Union : never;

declare const project: Project;
declare const event: Handled;
declare const reply: ClaudeReply;
declare const eventField: keyof ClaudeEvent;
declare const replyField: keyof ClaudeReply;

export const read: ClaudeEvent = event;
export const answered: SyncHookJSONOutput = reply;
// Our fields are optional, so a misspelt one would pass the two checks above.
export const knownEventField: KeysOf<Handled> = eventField;
export const knownReplyField: keyof SyncHookJSONOutput = replyField;

const validation = validationHooks({ project });
const db = createSdkMcpServer({ name: 'db', tools: databaseTools(project) });
const { result } = await validation.finish(
  query({ prompt: 'Build it', options: { hooks: validation.hooks, mcpServers: { db } } }),
);
export const cost: number | undefined = result?.total_cost_usd;

interface ToolHookContext {
  toolName: string;
  input: unknown;
  output?: unknown;
  error?: unknown;
}

export interface ToolHooks {
  beforeToolCall?(context: ToolHookContext): unknown;
  afterToolCall?(context: ToolHookContext): unknown;
}

export interface CallOptions {
  hooks?: ToolHooks | undefined;
  requestContext?: unknown;
  abortSignal?: AbortSignal | undefined;
}

interface CallChunk {
  payload: { toolName: string; args?: unknown; result?: unknown; isError?: boolean; providerExecuted?: boolean };
}

/** The part of a result that is read. */
export interface MastraResult {
  text: string;
  object?: unknown;
  error?: Error | undefined;
  tripwire?: { reason: string } | undefined;
  finishReason?: string | undefined;
  messages: readonly unknown[];
  toolResults: readonly CallChunk[];
}

type Call<Result> = (input: never, options: never) => Promise<Result>;
type Stream = { getFullOutput(): Promise<MastraResult> };

/** The part of Mastra's `Agent` that is used, so that Mastra is no dependency. */
export interface MastraAgent {
  readonly id: string;
  generate: Call<MastraResult>;
  resumeGenerate: Call<MastraResult>;
  stream: Call<Stream>;
  resumeStream: Call<Stream>;
  getDefaultOptions(options: never): unknown;
  getConfiguredToolHooks?(): unknown;
}

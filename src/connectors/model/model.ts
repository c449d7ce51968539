export interface ToolSpec {
  name: string;
  description: string;
  /** A JSON Schema of type object. */
  parameters: Record<string, unknown>;
}

export interface ToolCall {
  id: string;
  name: string;
  /** The parsed arguments, or the raw text where the model sent bad JSON. */
  input: unknown;
}

export type ModelMessage =
  | { role: 'user'; text: string }
  | { role: 'assistant'; text: string; toolCalls: ToolCall[]; raw?: unknown }
  | { role: 'tool'; toolCallId: string; text: string; isError: boolean };

export interface ModelRequest {
  system: string;
  messages: ModelMessage[];
  tools: ToolSpec[];
  maxOutputTokens: number;
  signal: AbortSignal;
}

export interface ModelReply {
  text: string;
  toolCalls?: ToolCall[];
  /** `length` is a reply cut off at the token limit. The default is `end`. */
  stop?: 'end' | 'length' | 'refusal';
  usage?: { inputTokens: number; outputTokens: number };
  /** The provider's own form of the reply, handed back with the assistant message on the next turn. */
  raw?: unknown;
}

/** One call to a model, with no retries of its own. An error with a transient HTTP `status` is tried again. */
export interface Model {
  generate(request: ModelRequest): Promise<ModelReply>;
}

/** A judge that `semantic` and `multi_judge` rules can name: a `kind: judge` skill or an AEGIS agent manifest. */
export interface JudgeDefinition {
  name: string;
  path: string;
  instructions: string;
  /** A prompt with `{{ variables }}`, sent in place of the standard one. */
  template?: string | undefined;
  /** A key of `agent.models`. */
  model?: string | undefined;
  timeoutMs?: number | undefined;
}

const MIB = 1024 * 1024;

/** Past one of these comes a refusal, never a pass. docs/configuration.md lists them. */
export const LIMITS = {
  /** agent.yml, SKILL.md, rule files and the files that they name. */
  fileBytes: 4 * MIB,
  /** Run records, target lists, saved state and the files that rules inspect. */
  dataFileBytes: 64 * MIB,
  dbtManifestBytes: 256 * MIB,
  yamlAliases: 1000,
  /** In one file or reply, on a heap of 512 MB. The YAML parser takes far more room for each. */
  yamlValues: 200_000,
  jsonValues: 2_000_000,
  nesting: 64,
  /** A tool's input or result, which may be any data. */
  callNesting: 500,
  toolResultChars: 32 * MIB,
  targets: 50_000,
  /** A list may repeat a target, but a longer one is refused unread. */
  listedTargets: 100_000,
  /** The commands and messages that one run records. */
  runRecordChars: 32 * MIB,
  httpReplyBytes: 32 * MIB,
  /** The end of a log that a check carries. */
  logChars: 4000,
} as const;

export function mebibytes(bytes: number): string {
  return `${bytes / MIB} MiB`;
}

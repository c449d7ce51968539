#!/usr/bin/env node
async function runProgram(args: string[]): Promise<number> {
  // A reader such as `head` may close the pipe early, which must not turn a result into a crash.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') return;
    // A crash would exit with 1, which says that the work failed.
    process.stderr.write(`error: The result could not be written: ${error.message}\n`);
    process.exit(3);
  });
  return (await import('./program.js')).runProgram(args);
}

/** The options of a plain call by a coding agent. It runs after every tool call, so it skips loading the argument parser. */
function hookOptionsIn(rest: string[]): { agent?: string; config?: string } | undefined {
  const words = rest.flatMap((word) => /^(--\w+)=(.*)$/s.exec(word)?.slice(1) ?? word);
  const options: Record<string, string> = {};
  for (let at = 0; at < words.length; at += 2) {
    const [flag, value] = words.slice(at);
    if ((flag !== '--agent' && flag !== '--config') || !value || value.startsWith('-')) return undefined;
    options[flag.slice(2)] = value;
  }
  return options;
}

const args = process.argv.slice(2);
const host = (['claude', 'codex', 'gemini'] as const).find((name) => args[0] === `${name}-hook`);
const hookOptions = host && hookOptionsIn(args.slice(1));
process.exitCode =
  host && hookOptions ? await (await import('./hosts/hook-command.js')).run(host, hookOptions) : await runProgram(args);

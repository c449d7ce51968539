#!/usr/bin/env node
// A reader such as `head` may close the pipe early, which must not turn a result into a crash.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

const { runProgram } = await import('./program.js');
process.exitCode = await runProgram(process.argv.slice(2));

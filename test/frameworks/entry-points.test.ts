import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { expect, it } from 'vitest';

const FRAMEWORK =
  /^(ai|langchain|@openai\/.+|@langchain\/.+|@mastra\/.+|@ai-sdk\/.+|@anthropic-ai\/claude.+|@modelcontextprotocol\/.+)$/;

/** The frameworks that a built file leads to, through our own files of the same kind. */
function frameworksOf(entry, extension) {
  const files = new Set([new URL(`../../dist/${entry}${extension}`, import.meta.url).href]);
  const found = new Set();
  for (const file of files) {
    for (const { fileName } of ts.preProcessFile(readFileSync(new URL(file), 'utf8')).importedFiles) {
      if (fileName.startsWith('.')) files.add(new URL(fileName.replace(/\.js$/, extension), file).href);
      else if (FRAMEWORK.test(fileName)) found.add(fileName);
    }
  }
  return [...found];
}

it.each([
  ['index', [], []],
  ['frameworks/openai-agents/index', ['@openai/agents'], ['@openai/agents']],
  ['frameworks/ai/index', [], ['ai']],
  ['frameworks/langchain/index', ['langchain'], ['langchain']],
  ['frameworks/claude/index', [], []],
  ['frameworks/mastra/index', [], []],
])('%s needs only %j to run and %j to compile', (entry, toRun, toCompile) => {
  expect(frameworksOf(entry, '.js')).toEqual(toRun);
  expect(frameworksOf(entry, '.d.ts')).toEqual(toCompile);
});

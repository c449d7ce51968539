import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { EVAL, lint } from './lint.js';

const lintEval = (text, files = {}) => lint({ 'evals/a.yaml': text, ...files }, ['evals/a.yaml']);
const lintTarget = (fields) =>
  lint({ 't.yaml': `$schema: agentv-targets-v2.2\ntargets:\n  - { name: local, ${fields} }` });
const CLI = "provider: cli, command_template: 'run {PROMPT} ${HOME}'";

describe('eval files', () => {
  it('passes a sound file', async () => {
    expect(await lintEval(EVAL)).toMatchObject({ passed: true, lines: [], kinds: { 'evals/a.yaml': 'eval' } });
  });

  it('needs evalcases, and no $schema', async () => {
    expect((await lintEval('$schema: agentv-eval-v2')).lines).toEqual([
      'evals/a.yaml:1 error evalcases: This required key is missing.',
    ]);
    expect((await lintEval(EVAL.replace(/.*\n/, ''))).lines).toEqual([]);
    expect((await lintEval(EVAL.replace('v2', 'v3'))).lines).toEqual([
      expect.stringContaining('Did you mean "agentv-eval-v2"?'),
    ]);
  });

  it('reports every missing field at once, by case id or index', async () => {
    const { problems } = await lintEval('$schema: agentv-eval-v2\nevalcases:\n  - id: first\n  - outcome: x');
    expect(problems.map(({ path, subject, line, column }) => [path, subject, line, column])).toEqual([
      ['evalcases[0].input_messages', 'case "first"', 3, 5],
      ['evalcases[0].outcome', 'case "first"', 3, 5],
      ['evalcases[1].id', undefined, 4, 5],
      ['evalcases[1].input_messages', undefined, 4, 5],
    ]);
  });

  it.each([
    ['role: user', 'role: robot', '"robot" is not valid. Expected one of: system, user, assistant, tool.'],
    ['content: Hi', 'content: 5', 'Invalid content format'],
    ['content: Hi', 'content: { a: 1 }', 'Invalid content format'],
    ['content: Hi', 'name: x', 'Invalid content format'],
    ['content: Hi', 'content: [{ type: file }]', 'needs its path'],
    ['content: Hi', 'content: [{ type: fiel, value: x }]', 'Did you mean "file"?'],
    ['outcome', 'outcom', 'Did you mean "outcome"?'],
  ])('refuses %s changed to %s', async (from, to, message) => {
    const { passed, problems } = await lintEval(EVAL.replace(from, to));
    expect(passed).toBe(false);
    expect(problems).toMatchObject([{ subject: 'case "greet"', message: expect.stringContaining(message) }]);
  });

  it('takes tool calls in place of content, and keys that it does not know', async () => {
    expect((await lintEval(`${EVAL.replace('content: Hello', 'tool_calls: [{ tool: a }]')}    note: x`)).lines).toEqual(
      [],
    );
  });

  it.each([/ +outcome.*\n/, / +expected_messages[^]*/])('takes a case without %s', async (part) => {
    expect(await lintEval(EVAL.replace(part, ''))).toMatchObject({ passed: true, lines: [] });
  });

  it('does not pass a folder in a later format, or in none that is known', async () => {
    const later = await lint({ 'a.yaml': EVAL, 'b.yaml': 'tests: [{ id: a, criteria: b, input: c }]' });
    expect(later).toMatchObject({
      passed: false,
      lines: [expect.stringMatching(/b.yaml:1 error tests: .*later AgentV/)],
    });
    expect(await lint({ 'b.yaml': 'suites: []' })).toMatchObject({
      passed: false,
      warnings: [expect.stringContaining('no format')],
    });
  });

  it('refuses a repeated id', async () => {
    expect((await lintEval(EVAL + EVAL.split('evalcases:\n')[1])).lines).toEqual([
      'evals/a.yaml:11 error evalcases[1].id: Duplicate id "greet": evalcases[0] has it too.',
    ]);
  });

  it('stops at a parse error', async () => {
    expect((await lintEval('$schema: agentv-eval-v2\nevalcases: [')).lines).toEqual([
      expect.stringContaining('Not valid YAML'),
    ]);
  });
});

describe('files that an eval file names', () => {
  const attaching = EVAL.replace('content: Hi', 'content: [{ type: file, value: ../prompts/js.md }]');

  it('resolves them from the eval file, and takes any bytes', async () => {
    expect((await lintEval(attaching, { 'prompts/js.md': Buffer.from([0x89, 0x50, 0xff]) })).lines).toEqual([]);
  });

  it("looks in the folders above too, up to the repository's root", async () => {
    const fromRoot = attaching.replace('../prompts', '/prompts');
    expect((await lintEval(fromRoot, { 'prompts/js.md': 'x', '.git/HEAD': '' })).lines).toEqual([]);
  });

  it('gives the full path of a missing one, beside other errors', async () => {
    const { folder, problems } = await lintEval(attaching.replace('role: assistant', 'role: bot'));
    expect(problems.map(({ message }) => message)).toEqual([
      `${join(folder, 'prompts/js.md')} does not exist.`,
      expect.stringContaining('"bot"'),
    ]);
  });

  it.each(['', ' \r\n', '\uFEFF'])('warns of an empty one (%j)', async (content) => {
    expect(await lintEval(attaching, { 'prompts/js.md': content })).toMatchObject({
      passed: true,
      lines: [expect.stringMatching(/warning .*prompts\/js.md is empty/)],
    });
  });
});

describe('judge templates', () => {
  const judging = (fields, files) =>
    lintEval(`${EVAL}    execution:\n      evaluators:\n        - { type: llm_judge, ${fields} }`, files);

  it.each(['{{ candidate_answer }}', '{{expected_messages}}'])('takes %s', async (template) => {
    expect((await judging(`prompt: "${template}"`)).lines).toEqual([]);
  });

  it.each(['promptPath', 'prompt_path', 'prompt'])('warns of missing fields in the file at %s', async (key) => {
    const { passed, lines } = await judging(`${key}: ./my-eval.md`, { 'evals/my-eval.md': '{{ question }}' });
    expect(passed).toBe(true);
    expect(lines).toHaveLength(1);
    expect(lines[0]).toContain('Custom evaluator template at evals/my-eval.md is missing required fields');
    expect(lines[0]).toMatch(
      /candidate_answer.*expected_messages.*Without these, there is nothing to evaluate against/,
    );
  });

  it('lists invalid variables and the valid ones', async () => {
    const { passed, lines } = await judging('prompt: "{{ candiate_answer }} for {{ invalid_var }}"');
    expect(passed).toBe(true);
    expect(lines[1]).toMatch(/candiate_answer.*invalid_var.*Valid variables: .*question.*candidate_answer/);
  });

  it("takes AgentV's own variables", async () => {
    const prompt =
      '{{ candidate_answer }} {{ expected_outcome }} {{ reference_answer }} {{ input_messages }} {{ output_messages }}';
    expect((await judging(`prompt: "${prompt}"`)).lines).toEqual([]);
  });

  it('refuses a missing prompt file', async () => {
    expect((await judging('prompt: judge.md')).lines).toEqual([
      expect.stringMatching(/error .*evals\/judge.md does not exist/),
    ]);
  });
});

describe('targets files', () => {
  it.each([
    `${CLI}, keep_temp_files: true`,
    `${CLI}, keepTempFiles: true, healthcheck: { type: command, command_template: up, timeout_seconds: 5 }`,
    'provider: cli, settings: { command_template: run, env: { A: B } }',
    'provider: azure, api_key: KEY, judge_target: local',
  ])('takes %s', async (fields) => {
    expect(await lintTarget(fields)).toMatchObject({ lines: [], kinds: { 't.yaml': 'targets' } });
  });

  it.each([
    [`${CLI}, keep_temp_file: true`, 'keep_temp_file', 'Did you mean "keep_temp_files"?'],
    [`${CLI}, verbose: "yes"`, 'verbose', 'Expected boolean, found string.'],
    [`${CLI}, healthcheck: { type: http }`, 'healthcheck.url', 'missing'],
    [`${CLI}, workers: 0`, 'workers', '>=1'],
    ['provider: cli', 'command_template', 'missing'],
    ["provider: cli, command_template: '{PROMT}'", 'command_template', 'Did you mean "PROMPT"?'],
    ['model: x', 'provider', 'missing'],
  ])('refuses %s', async (fields, path, message) => {
    expect((await lintTarget(fields)).problems).toMatchObject([
      {
        level: 'error',
        line: 3,
        path: `targets[0].${path}`,
        subject: 'target "local"',
        message: expect.stringContaining(message),
      },
    ]);
  });

  it('warns of an unknown provider and judge', async () => {
    expect((await lintTarget('provider: azur, judge_target: lcoal')).lines).toEqual([
      expect.stringMatching(/warning .*Did you mean "azure"/),
      expect.stringMatching(/warning .*Did you mean "local"/),
    ]);
  });
});

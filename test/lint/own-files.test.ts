import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { skillFile, validatorFile } from '../skills/skill-file.js';
import { lint } from './lint.js';

const CONFIG = `agent:
  models: { main: { type: openai, model: "\${MODEL}", api_key: "\${KEY}" }, spare: { type: gemini } }
  agentic_nodes: { finance: { node_class: gen_report } }
  services:
    datasources:
      warehouse: { type: postgresql, host: db.invalid, port: "\${PORT}", password: "\${PASSWORD}" }
`;
const SKILL = '.datus/skills/a/SKILL.md';
const lintSkill = (text, files = {}) => lint({ 'agent.yml': CONFIG, [SKILL]: text, ...files }, []);
const withRule = (rule) => validatorFile('a').replace('{ type: row_count, min: 1 }', rule);
const only = (level, path, message) => [
  { level, path, line: expect.any(Number), message: expect.stringContaining(message) },
];

describe('skills', () => {
  it('passes a sound project with no variable set, and the bundled skills', async () => {
    const more =
      'allowed_agents: [finance, gen_report, my_loader]\nmodel: main\ntargets: [{ table_pattern: "marts.[a-f]*" }]';
    expect(await lintSkill(validatorFile('a', more))).toMatchObject({
      lines: [],
      kinds: { 'agent.yml': 'config', [SKILL]: 'skill' },
    });
    const bundled = await lint({}, [fileURLToPath(new URL('../../skills', import.meta.url))], { strict: true });
    expect(bundled).toMatchObject({ passed: true, lines: [] });
  });

  it.each([
    ['targets: [{ type: dashboard, table: x }]', 'error', 'targets[0].table', 'Only tables'],
    ['targets: [{ tabel: x }]', 'error', 'targets[0].tabel', 'Did you mean "table"?'],
    ['model: mian', 'error', 'model', 'Did you mean "main"?'],
    ['allowed_agents: [finance, gen_jbo]', 'warning', 'allowed_agents[1]', 'Did you mean "gen_job"?'],
    ['allowed_agents: finanse', 'warning', 'allowed_agents', 'Did you mean "finance"?'],
    ['agents: [gen_job]', 'warning', 'agents', 'Did you mean "allowed_agents"?'],
    ['targets:', 'warning', 'targets', 'limits nothing'],
    ['targets: [{ type: table, schema: }]', 'warning', 'targets[0].schema', 'limits nothing'],
    ['targets: [{}]', 'warning', 'targets[0]', 'every target'],
    ['targets: [{ table: fin_* }]', 'warning', 'targets[0].table', 'table_pattern'],
    ['targets: [{ table_pattern: "fin_[a" }]', 'warning', 'targets[0].table_pattern', 'never closed'],
    ['targets: [{ table_pattern: fin_% }]', 'warning', 'targets[0].table_pattern', 'Use "*"'],
    ['targets: [{ table_pattern: ^fin_.* }]', 'warning', 'targets[0].table_pattern', 'not a regular expression'],
    ['targets: [{ table_pattern: "{a,b}_*" }]', 'warning', 'targets[0].table_pattern', 'no alternatives'],
    ['targets: [{ table_pattern: "!tmp_*" }]', 'warning', 'targets[0].table_pattern', 'negated'],
    ['targets: [{ table_pattern: "[^t]*" }]', 'warning', 'targets[0].table_pattern', 'not a regular expression'],
    ['targets: [{ table_pattern: ‘fin_*’ }]', 'warning', 'targets[0].table_pattern', 'quotes'],
    ['targets: [{ table: “orders” }]', 'warning', 'targets[0].table', 'quotes'],
    ['targets: [{ table: "orders, customers" }]', 'warning', 'targets[0].table', 'one filter for each'],
    ['targets: [{ table: shop.marts.orders }]', 'warning', 'targets[0].table', 'key of its own'],
    ['targets: [{ table: orders\u200b }]', 'warning', 'targets[0].table', 'invisible'],
    ['targets: [{ schema: "${SCHEMA}" }]', 'warning', 'targets[0].schema', 'not expanded'],
    ['targets:\n  - type: table\n  - schema: marts', 'warning', 'targets[1]', 'targets[0] matches every table'],
    ['allowed_agents: ["*"]', 'warning', 'allowed_agents[0]', 'leave allowed_agents out'],
    ['allowed_agents: all', 'warning', 'allowed_agents', 'leave allowed_agents out'],
    ['allowed_agents: gen_job gen_table', 'warning', 'allowed_agents', 'Write a list'],
    ['type: dashboard', 'warning', 'type', 'Did you mean "targets"?'],
    ['enabled: false', 'warning', 'enabled', 'severity: off'],
    ['targets: [{ type: dashboard }]', 'warning', 'rules[0]', 'never runs'],
  ])('reports %s', async (more, level, path, message) => {
    expect((await lintSkill(validatorFile('a', more))).problems).toMatchObject(only(level, path, message));
  });

  it.each([
    [validatorFile('a').replace('validator', 'validatr'), 'error', 'kind', 'Did you mean "validator"?'],
    [validatorFile('a').replace('blocking', 'blockng'), 'error', 'severity', 'Did you mean "blocking"?'],
    [validatorFile('a').replace('severity', 'severty'), 'error', 'severty', 'Did you mean "severity"?'],
    [validatorFile('a').replace('severity: blocking\n', ''), 'warning', 'severity', 'never blocks'],
    [validatorFile('a').replace('mode: rules\n', ''), 'warning', 'mode', 'a model runs'],
    [withRule('{ type: range, column: a, min: , max: 5 }'), 'warning', 'rules[0].min', 'limits nothing'],
    [
      withRule('{ type: charts_run }').replace('mode:', 'targets: [{ schema: a }]\nmode:'),
      'warning',
      'rules[0]',
      'never runs',
    ],
    [skillFile('kind: validator\nseverity: blocking'), 'warning', 'mode', 'no instructions'],
    [skillFile('kind: checker\nseverity: blocking'), 'warning', 'kind', 'never runs'],
    [
      withRule('{ type: row_count, min: 1, severity: blocking }').replace('blocking', 'advisory'),
      'warning',
      'rules[0].severity',
      'never blocks',
    ],
  ])('reports %j', async (text, level, path, message) => {
    expect((await lintSkill(text)).problems).toMatchObject(only(level, path, message));
  });

  it('takes names and SQL that only look odd', async () => {
    const more = `allowed_agents: [Data Loader]\ntype: check
targets: [{ table: Order Lines }, { table_pattern: "a[%,]*" }, { type: transfer }, { table: "o'brien" }]`;
    const rule = `{ type: sql, sql: "select * from {{ table }} where note = '{{ name }}'" }`;
    expect((await lintSkill(withRule(rule).replace('mode:', `${more}\nmode:`))).lines).toEqual([]);
  });

  it.each(['orders.md', 'b/SKILLS.md', 'b/SKILL.md.txt', 'b/SKILL.yml'])(
    'warns that a run does not find %s',
    async (name) => {
      const notes = `# Notes\n\`\`\`yaml\n${validatorFile('c')}\`\`\``;
      const files = { [`.datus/skills/${name}`]: validatorFile('b'), '.datus/skills/README.md': notes };
      expect((await lintSkill(validatorFile('a'), files)).lines).toEqual([
        expect.stringMatching(`^.datus/skills/${name}.* warning .*named SKILL.md`),
      ]);
    },
  );

  it('warns of a validator in a folder that the project does not search', async () => {
    const stray = { '.datus/skill/a/SKILL.md': validatorFile('a') };
    expect((await lint({ 'agent.yml': CONFIG, ...stray })).lines).toEqual([expect.stringContaining('does not look')]);
    expect((await lint(stray)).lines).toEqual([]);
  });

  it('finds faults in rules and names beside a schema error', async () => {
    const text = `${withRule('{ type: sql, sql: "delete from t" }').replace('blocking', 'nope\nmodel: x')}`;
    expect((await lintSkill(text)).problems.map(({ path }) => path)).toEqual(['severity', 'model', 'rules[0].sql']);
  });

  it('refuses a repeated name in one directory, even when one file is named, but allows shadowing', async () => {
    const twin = { '.datus/skills/b/SKILL.md': validatorFile('A') };
    expect((await lint({ [SKILL]: validatorFile('a'), ...twin }, [SKILL])).lines).toEqual([
      `${SKILL}:2 error name: Duplicate name "a": .datus/skills/b/SKILL.md has it too.`,
    ]);
    const shadowed = await lintSkill(validatorFile('a'), { 'home/.datus/skills/a/SKILL.md': validatorFile('a') });
    expect(shadowed.files).toHaveLength(3);
    expect(shadowed.lines).toEqual([]);
  });

  it("checks a judge's prompt file and model", async () => {
    const judge = skillFile('kind: judge\nprompt_path: p.md\nmodel: main');
    expect((await lintSkill(judge)).lines).toEqual([
      `${SKILL}:3 error prompt_path: .datus/skills/a/p.md does not exist.`,
    ]);
    const prompt = { '.datus/skills/a/p.md': '{{ candidate_answer }}' };
    expect((await lintSkill(judge, prompt)).lines).toEqual([]);
    expect((await lintSkill(judge.replace('main', 'x'), prompt)).problems).toMatchObject(
      only('error', 'model', 'No model'),
    );
  });
});

describe('rules', () => {
  const files = {
    '.datus/skills/quality/SKILL.md': skillFile('kind: judge', 'Be fair.'),
    '.datus/skills/a/empty.yml': '\n',
    '.datus/skills/a/ref.json': '{ "$ref": "./gone.json" }',
    '.datus/skills/a/bad.json': '{ "type": "strin" }',
  };

  it.each([
    ['{ type: sql, sql: "update t set a = 1" }', 'error', 'sql', 'read-only'],
    ['{ type: sql, sql: "select * from {{ this }}" }', 'error', 'sql', 'only placeholder'],
    ['{ type: not_null, column: a, filter: "1; drop table t" }', 'error', 'filter', 'read-only'],
    ['{ type: reconcile, source: { query: "delete from t" } }', 'error', 'source.query', 'read-only'],
    ['{ type: reconcile, source: { table: t, datasource: warehuose } }', 'warning', 'source.datasource', '"warehouse"'],
    ['{ type: regex, pattern: "a(" }', 'error', 'pattern', 'not a valid regular expression'],
    ['{ type: semantic, judge_agent: qualty }', 'error', 'judge_agent', 'Did you mean "quality"?'],
    ['{ type: multi_judge, judges: [quality, nobody] }', 'error', 'judges[1]', 'No judge'],
    [
      '{ type: json_schema, schema_path: /agent/none.json }',
      'error',
      'schema_path',
      'skills/a/none.json does not exist',
    ],
    ['{ type: json_schema, schema_path: ref.json }', 'error', 'schema_path', 'skills/a/gone.json does not exist'],
    ['{ type: json_schema, schema_path: bad.json }', 'error', 'schema_path', 'not usable'],
    ['{ type: json_schema, schema: { requird: [a] } }', 'warning', 'schema', '"requird"'],
    ['{ type: ansible, ansible_path: none.yml }', 'error', 'ansible_path', 'skills/a/none.yml does not exist'],
    ['{ type: ansible, ansible_path: empty.yml }', 'warning', 'ansible_path', 'is empty'],
  ])('reports %s', async (rule, level, field, message) => {
    expect((await lintSkill(withRule(rule), files)).problems).toMatchObject(only(level, `rules[0].${field}`, message));
  });

  it('checks a scenario in one pass', async () => {
    const job = [
      { label: 'a', validator: 'pattern_mach' },
      { label: 'b', validator: 'ansible', ansiblePath: 'check.yml' },
    ];
    const { kinds, lines } = await lint({
      's/scenario.json': JSON.stringify({ key: 'k', description: 'd', validation: { job } }, null, 2),
    });
    expect(kinds).toEqual({ 's/scenario.json': 'scenario' });
    expect(lines).toEqual([
      expect.stringMatching(/^s\/scenario.json:8 error validation.job\[0\].validator: .*Did you mean "pattern_match"/),
      's/scenario.json:13 error validation.job[1].ansiblePath: s/check.yml does not exist.',
    ]);
  });

  it('checks a manifest named agent.yaml, and says where its judge must be', async () => {
    const head = 'apiVersion: 100monkeys.ai/v1\nkind: Agent\n';
    const { kinds, lines } = await lint({
      'w/agent.yaml': `${head}spec:\n  execution:\n    validation:\n      - { type: semantic, judge_agent: tone }`,
      'w/tone.yaml': `${head}metadata: { name: tone, labels: { role: judge } }\nspec: { task: { instruction: Judge. } }`,
    });
    expect(kinds).toEqual({ 'w/agent.yaml': 'manifest', 'w/tone.yaml': 'judge' });
    expect(lines).toEqual([expect.stringMatching(/^w\/agent.yaml:6 warning .*skills.directories/)]);
  });
});

describe('agent.yml', () => {
  const lintConfig = (more, options) => lint({ 'agent.yml': CONFIG + more }, [], options);

  it('takes quoted values and variables', async () => {
    const more = '  validation: { skill_validators_enabled: "false", max_retries: "${N}" }';
    expect((await lintConfig(more, { env: { N: '3' } })).lines).toEqual([]);
  });

  it.each([
    ['  validation: { max_retries: abc }', 'error', 'validation.max_retries', 'Expected number'],
    ['  validation: { max_retries: -1 }', 'error', 'validation.max_retries', '>=0'],
    ['  validaton: { max_retries: 1 }', 'error', 'validaton', 'Did you mean "validation"?'],
    ['  target: mian', 'error', 'target', 'Did you mean "main"?'],
    ['  validation: { rules: [{ type: sql, sql: drop table t }] }', 'error', 'validation.rules[0].sql', 'read-only'],
    [
      '  validation: { tools: { run: { sql: q, datasource: dw } } }',
      'warning',
      'validation.tools.run.datasource',
      'Found: warehouse',
    ],
    ['  skills: { directories: [gone] }', 'warning', 'skills.directories', 'does not exist'],
    ['      b: { type: sqlite }', 'error', 'services.datasources.b.uri', 'missing'],
    ['      b: { type: sqlit }', 'warning', 'services.datasources.b.type', 'Did you mean "sqlite"?'],
    ['      b: { type: postgresql, pasword: hunter2 }', 'warning', 'services.datasources.b.pasword', '"password"'],
  ])('reports %s', async (more, level, path, message) => {
    const { problems, lines } = await lintConfig(more);
    expect(problems).toMatchObject(only(level, `agent.${path}`, message));
    expect(problems[0].line).toBe(7);
    expect(lines[0]).not.toContain('hunter2');
  });

  it('still checks the skills when the config has an error', async () => {
    const { lines } = await lint(
      {
        'agent.yml': 'agent:\n  skills: { directories: mine }\n  validation: 5',
        'mine/a/SKILL.md': validatorFile('a', 'targets: x'),
      },
      [],
    );
    expect(lines.map((line) => line.split(':')[0])).toEqual(['agent.yml', 'mine/a/SKILL.md']);
  });
});

import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { openProject, ValidationHook } from '../../src/index.js';
import { tempFolder } from '../support/temp-folder.js';
import { rulesSkill, skillPath } from '../support/workbench.js';

const retries = (value) => `agent:\n  validation:\n    max_retries: ${value}\n`;
const SKILL = rulesSkill('keys', [{ type: 'row_count', min: 1 }])[skillPath('keys')];

async function open(files, options = {}) {
  const cwd = tempFolder(files);
  const project = await openProject({ cwd, home: join(cwd, 'home'), env: {}, ...options });
  onTestFinished(() => project.close());
  return { cwd, project, attempts: new ValidationHook({ project }).maxAttempts };
}

describe('finding agent.yml', () => {
  const places = { 'agent.yml': retries(4), 'conf/agent.yml': retries(5), 'home/.datus/conf/agent.yml': retries(6) };

  it.each([0, 1, 2, 3])('without the first %d places', async (gone) => {
    const { cwd, project, attempts } = await open(Object.fromEntries(Object.entries(places).slice(gone)));
    expect([attempts, project.root]).toEqual([[4, 5, 6, 3][gone], cwd]);
  });

  it('takes a path or an object, and refuses a path that is not there', async () => {
    expect((await open({ 'x/y.yml': retries(7) }, { config: 'x/y.yml' })).attempts).toBe(7);
    expect((await open({}, { config: { agent: { validation: { maxRetries: 8 } } } })).attempts).toBe(8);
    await expect(open({}, { config: 'nope.yml' })).rejects.toMatchObject({
      code: 'config',
      message: expect.stringContaining('nope.yml'),
    });
  });
});

describe('reading agent.yml', () => {
  it("leaves another tool's rules and tools alone", async () => {
    const text = 'agent:\n  rules: [Be brief]\n  tools: { search: { enabled: true } }';
    expect((await open({ 'agent.yml': text })).attempts).toBe(3);
  });

  it.each([[new URL('file:///agent.yml')], [Buffer.from('agent:')], [Promise.resolve({})]])(
    'does not take %o for an empty config',
    (config) => expect(open({}, { config })).rejects.toMatchObject({ code: 'usage' }),
  );

  it.each([
    ['"${N}"', { N: '5' }, 5],
    ['${N:-4}', {}, 4],
    ['${N:-4}', { N: '' }, 4],
  ])('expands %s with %j', async (value, env, attempts) => {
    expect((await open({ 'agent.yml': retries(value) }, { env })).attempts).toBe(attempts);
  });

  it.each([
    [retries('abc'), /agent\.yml:3:\d+.*max_retries/],
    [retries(-1), /agent\.yml:3:\d+.*max_retries/],
    [retries('${N}'), /N is not set/],
    ['agent:\n  validation: { max_retires: 2 }', /Did you mean "max_retries"/],
    ['agent:\n  validaton: {}', /Did you mean "validation"/],
    ['validation: {}', /belongs under "agent:"/],
    ['agent:\n  validation:\n  rules: [{ type: exit_code }]', /agent\.yml:3:\d+.*belongs under "agent.validation:"/],
    ['agent:\n  tools: { run_sql: { sql: query } }', /belongs under "agent.validation:"/],
    ['allowed_hosts: [web1]', /belongs under "agent.validation:"/],
    ['agent:\n  services:\n    validation: {}', /belongs under "agent:"/],
    ['agent: [', /agent\.yml:\d/],
  ])('refuses %j', async (text, message) => {
    await expect(open({ 'agent.yml': text })).rejects.toThrow(message);
  });

  it.each([[''], ['agent:'], ['agent:\n  validation:\n  services:\n  models:']])(
    'takes the empty file %j',
    async (text) => {
      expect((await open({ 'agent.yml': text })).attempts).toBe(3);
    },
  );

  it("loads a Datus user's file as it is", async () => {
    const text = `agent:
  target: gemini
  home: ~/.datus
  models:
    gemini: { type: gemini, api_key: "\${GEMINI_API_KEY}", model: pro }
  services:
    datasources:
      lake: { type: starrocks, host: "\${STARROCKS_HOST}" }
    semantic_layer: { metricflow: {} }
  storage: { embedding_device_type: cpu }
  agentic_nodes:
    chat: { max_turns: 30 }
    bare:
  validation: { max_retries: 2 }
workflow: { plan: reflection }
`;
    expect((await open({ 'agent.yml': text })).attempts).toBe(2);
  });
});

describe('skill directories', () => {
  const keys = ({ project }) => project.validatorSkills.find(({ name }) => name === 'keys');

  it("lets the project shadow the user's", async () => {
    const found = keys(await open({ [skillPath('keys')]: SKILL, [`home/${skillPath('keys')}`]: SKILL }));
    expect(found).toMatchObject({ origin: 'project', shadows: [expect.stringContaining('/home/')] });
  });

  it.each(['agent: { skills: { directories: [./checks] } }', 'skills: { directories: checks }'])(
    'reads %s',
    async (config) => {
      expect(keys(await open({ 'conf/agent.yml': config, 'checks/keys/SKILL.md': SKILL })).origin).toBe('project');
    },
  );
});

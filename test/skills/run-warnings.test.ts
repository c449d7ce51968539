import { describe, expect, it, onTestFinished } from 'vitest';
import { parseYaml } from '../../src/files/yaml-source.js';
import { openProject, ValidationHook } from '../../src/index.js';
import { tempFolder } from '../support/temp-folder.js';

const validator = (rest) => `---\nkind: validator\nseverity: blocking\nmode: rules\n${rest}\n---\n`;
const SOUND = validator('rules: [{ type: row_count, min: 1 }]');

async function warningsOf(files, rules) {
  const cwd = tempFolder(files);
  const project = await openProject({ cwd, home: tempFolder(), rules });
  onTestFinished(() => project.close());
  const { warnings } = await new ValidationHook({ project }).onEnd();
  return warnings.filter((text) => text.includes(cwd)).map((text) => text.replace(`${cwd}/`, ''));
}

describe("a run's report warns of what checks less than its author meant", () => {
  const blank = '[{ type: row_count, min: , max: 10 }]';
  it.each([
    ['a skill', { '.datus/skills/a/SKILL.md': validator(`rules: ${blank}`) }],
    ['agent.yml', { 'agent.yml': `agent: { validation: { rules: ${blank} } }` }],
    ['a rule file', { 'r.json': '[{"type": "range", "column": "a", "min": null, "max": 1}]' }, 'r.json'],
  ])('an empty bound in %s', async (_, files, rules) => {
    expect(await warningsOf(files, rules)).toEqual([expect.stringMatching(/\[0\]\.min: This key has no value/)]);
  });

  it.each(['SKILL.md.txt', 'SKILLS.md', 'SKILL', 'SKILL.yml', 'orders.md'])('a validator saved as %s', async (name) => {
    expect(await warningsOf({ [`.datus/skills/a/${name}`]: SOUND })).toEqual([
      `.datus/skills/a/${name}: A run finds only files that are named SKILL.md.`,
    ]);
  });

  it('a rule that none of the targets can reach', async () => {
    const text = validator('targets: [{ type: chart }]\nrules: [{ type: row_count, min: 1 }]');
    expect(await warningsOf({ '.datus/skills/a/SKILL.md': text })).toEqual([expect.stringContaining('never runs')]);
  });

  it('and not of notes or a backup beside a skill', async () => {
    const files = { 'SKILL.md': SOUND, 'SKILL.md.bak': SOUND, 'notes.md': `# Notes\n\`\`\`\n${SOUND}\`\`\`\n` };
    const inFolder = Object.entries(files).map(([name, text]) => [`.datus/skills/a/${name}`, text]);
    expect(await warningsOf(Object.fromEntries(inFolder))).toEqual([]);
  });
});

it.each([
  [{ type: 'not_null', column: 'a', where: 'b > 0' }, 'Did you mean "filter"?'],
  [{ type: 'not_null', column: 'a', severity: 'warn' }, 'Did you mean "advisory"?'],
  [{ type: 'not_null', column: 'a', severity: 'error' }, 'Did you mean "blocking"?'],
  [{ type: 'dbt_utils.accepted_range', column: 'a' }, 'Did you mean "range"?'],
])("points from dbt's word in %j to ours", async (rule, hint) => {
  await expect(warningsOf({}, [rule])).rejects.toThrow(hint);
});

it('says what to do with a dbt file given as rules', async () => {
  const files = { 'schema.yml': 'version: 2\nmodels: [{ name: orders }]' };
  await expect(warningsOf(files, 'schema.yml')).rejects.toThrow('--dbt');
});

it.each([
  ['[True, false, +44, 1E3, 0x1F, 1.10, 2, ~]', ['True', false, '+44', '1E3', '0x1F', '1.10', 2, null]],
  ['open, paid', ['open', 'paid']],
  ['"Smith, Ann"', 'Smith, Ann'],
])('reads the accepted values %s as they were written', (written, values) => {
  const { value } = parseYaml(`type: accepted_values\ncolumn: 2024.10\nvalues: ${written}`, 'rule.yml');
  expect(value.value).toEqual({ type: 'accepted_values', column: '2024.10', values });
});

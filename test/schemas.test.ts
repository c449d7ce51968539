import { describe, expect, it } from 'vitest';
import { configSchema } from '../src/project/config-schema.js';
import * as schemas from '../src/schemas.js';

const { CliTargetConfigSchema } = schemas;

describe('validation-hook/schemas', () => {
  it('exports the schemas that the runtime uses', () => {
    expect(schemas.ConfigSchema).toBe(configSchema);
    expect(schemas.RuleSchema.parse({ type: 'freshness', column: 'day', max_age: '1d' })).toMatchObject({
      maxAge: '1d',
    });
  });

  it.each([
    [{ command_template: 'run', keep_temp_files: true }],
    [{ commandTemplate: 'run', keepTempFiles: true }],
    [{ command_template: 'run', keepTempFiles: true }],
    [{ command_template: 'run', commandTemplate: 'other', keepTempFiles: false, keep_temp_files: true }],
    [{ commandTemplate: 'other', command_template: 'run', keep_temp_files: true, keepTempFiles: false }],
  ])('normalises %j to camelCase, snake_case winning', (input) => {
    expect(CliTargetConfigSchema.parse(input)).toEqual({ commandTemplate: 'run', keepTempFiles: true });
  });

  it('refuses an unknown key and a wrong type', () => {
    const { error } = CliTargetConfigSchema.safeParse({
      command_template: 'run',
      keep_temp_file: true,
      verbose: 'yes',
    });
    expect(error.issues).toMatchObject([
      { path: ['verbose'], expected: 'boolean' },
      { code: 'unrecognized_keys', keys: ['keep_temp_file'] },
    ]);
  });

  it.each([
    'CliTargetConfigSchema',
    'EvalFileSchema',
    'TargetsFileSchema',
    'ValidatorSkillSchema',
    'JudgeSkillSchema',
    'RunRecordSchema',
  ])('describes every key of %s', (name) => {
    const fields = Object.entries(schemas[name].shape);
    expect(fields.length).toBeGreaterThan(1);
    expect(fields.filter(([, field]) => !field.description).map(([key]) => key)).toEqual([]);
  });

  it('shows the type of a key', () => {
    expect(CliTargetConfigSchema.shape.keepTempFiles.unwrap().type).toBe('boolean');
  });
});

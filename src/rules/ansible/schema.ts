import { z } from 'zod';
import { text } from '../../support/schema.js';
import { conductFields } from '../conduct/common.js';

export const ansibleSchema = z.strictObject({
  type: z.literal('ansible'),
  ansiblePath: text.describe('The playbook, relative to this file.'),
  inventory: text.optional().describe('The inventory. Defaults to inventory.ini or the like, beside this file.'),
  ...conductFields,
});

export type AnsibleRule = z.output<typeof ansibleSchema>;

import { Document, isMap, visit } from 'yaml';
import type { TableInfo } from '../engines/database.js';
import type { DraftRule } from './draft-rules.js';

function frontMatter(fields: object): string {
  const document = new Document(fields);
  // One rule, filter or column to a line.
  visit(document, {
    Scalar(_, node) {
      if (typeof node.value === 'string' && node.value.includes('\n')) node.type = 'QUOTE_DOUBLE';
    },
    Collection(_, node, path) {
      const depth = path.length;
      const isColumnsRule =
        isMap(node) && (node.has('expect') || path.some((parent) => isMap(parent) && parent.has('expect')));
      if (isColumnsRule ? depth > 6 : depth > 3) node.flow = true;
    },
  });
  return `---\n${document.toString({ lineWidth: 0, doubleQuotedAsJSON: true })}---\n`;
}

export function draftedSkill(
  name: string,
  { table, schema }: TableInfo,
  { withSchema, datasource }: { withSchema: boolean; datasource: string | undefined },
  rules: readonly DraftRule[],
): string {
  const fields = {
    name,
    description: `Checks the table ${table}.`,
    kind: 'validator',
    severity: 'blocking',
    mode: 'rules',
    targets: [{ type: 'table', ...(datasource && { database: datasource }), ...(withSchema && { schema }), table }],
    rules,
  };
  return `${frontMatter(fields)}\nThese rules were drafted from the table's data. Remove those that hold only by chance.\n`;
}

export function blankSkill(name: string): string {
  return `---
name: ${JSON.stringify(name)}
description: Say here what this validator checks.
kind: validator
severity: blocking # advisory reports without a retry; off turns it off
mode: rules # llm also gives the text below to a model with read-only tools
# allowed_agents: [gen_job]
targets:
  - type: table
    # schema: marts
    # table_pattern: finance_*
rules:
  - { type: row_count, min: 1 }
  # - { type: not_null, columns: [id] }
  # - { type: unique, columns: [id] }
  # - { type: range, column: amount, min: 0 }
---

With "mode: llm", say here what a model should check on each table.
`;
}

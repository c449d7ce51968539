import { join } from 'node:path';
import { problemAt, type KeyPath, type Problem } from '../files/problem.js';
import { readText } from '../files/read-text.js';
import { SCOPES } from '../rules/conduct/common.js';
import { compileSchema } from '../rules/output/compile-schema.js';
import { loadSchemaDocuments } from '../rules/output/schema-documents.js';
import { familyOf, ruleSchema, type Rule } from '../rules/rule.js';
import { tableRules } from '../rules/table/family.js';
import { ownSql, sqlProblems } from '../rules/table/own-sql.js';
import type { TableRule } from '../rules/table/schema.js';
import { slipsIn } from '../rules/table/slips.js';
import type { TransferRule } from '../rules/transfer/schema.js';
import { messageOf } from '../support/errors.js';
import { entriesAt, repeats } from './entries.js';
import { unknownDatasource, unknownJudge, type Linting } from './names.js';

export interface PlacedRule {
  rule: Rule;
  at: KeyPath;
}

/** Where lists of rules stand in our own rule files, AEGIS manifests and 2501 scenarios. */
export const RULE_LISTS: KeyPath[] = [
  [],
  ['rules'],
  ['validation'],
  ['spec', 'validation'],
  ['spec', 'execution', 'validation'],
  ...SCOPES.map((scope) => ['validation', scope]),
];

const isTableRule = (rule: Rule): rule is TableRule => (familyOf(rule) as unknown) === tableRules;

/** The sound rules of a list. The file's own parser reports the others. */
export function rulesAt(root: unknown, list: KeyPath): PlacedRule[] {
  return entriesAt(root, list).flatMap(({ fields, at }) => {
    const rule = ruleSchema.safeParse(fields).data;
    return rule ? { rule, at } : [];
  });
}

async function fileProblems(
  { source, references }: Linting,
  { rule, at }: PlacedRule,
  baseDir: string,
): Promise<Problem[]> {
  const files = familyOf(rule).filesOf?.(rule, baseDir) ?? [];
  const problems = files.flatMap(({ field, path }) => references.problems(source, [...at, field], path));
  if (rule.type !== 'json_schema' || problems.length > 0) return problems;
  const path = rule.schema ? join(baseDir, 'inline-schema') : files[0]?.path;
  if (path === undefined) return [];
  const here = [...at, rule.schema ? 'schema' : 'schemaPath'];
  try {
    const { warnings } = await compileSchema(loadSchemaDocuments({ path, inline: rule.schema }, readText));
    return warnings.map((warning) => problemAt(source, here, warning, 'warning'));
  } catch (error) {
    return [problemAt(source, here, messageOf(error))];
  }
}

/** dbt's `{{ this }}` and `{{ ref(...) }}` look like ours, and are a syntax error on every database. */
function placeholders(rule: TableRule | TransferRule): { field: string; message: string }[] {
  const code = (sql: string): string => sql.replace(/'[^']*'|"[^"]*"|\$\$.*?\$\$|--[^\n]*|\/\*.*?\*\//gs, '');
  return ownSql(rule)
    .filter(({ sql }) => sql.includes('{{') && /\{\{(?!\s*table\s*\}\})\s*[a-z_]/i.test(code(sql)))
    .map(({ field }) => ({ field, message: 'The only placeholder in SQL is {{ table }}.' }));
}

function nameProblems(linting: Linting, { rule, at }: PlacedRule): Problem[] {
  switch (rule.type) {
    case 'semantic':
      return rule.judgeAgent === undefined ? [] : unknownJudge(linting, [...at, 'judgeAgent'], rule.judgeAgent);
    case 'multi_judge':
      return rule.judges.flatMap((name, index) => unknownJudge(linting, [...at, 'judges', index], name));
    case 'reconcile':
      return unknownDatasource(linting, [...at, 'source', 'datasource'], rule.source?.datasource);
    default:
      return [];
  }
}

/** What a rule's schema cannot see: its SQL, and the files, judges and datasources that it names. */
export async function lintRules(linting: Linting, rules: readonly PlacedRule[], baseDir: string): Promise<Problem[]> {
  const { source } = linting;
  const named = rules.map(({ rule, at }) => ({ fields: { name: rule.name }, at }));
  const problems = repeats(source, named, 'name', 'warning');
  for (const placed of rules) {
    const { rule, at } = placed;
    const onData = isTableRule(rule) || rule.type === 'reconcile' ? rule : undefined;
    const faults = onData ? [...sqlProblems(onData), ...placeholders(onData)] : [];
    const slips = onData ? slipsIn(onData) : [];
    problems.push(
      ...faults.map(({ field, message }) => problemAt(source, [...at, ...field.split('.')], message)),
      ...slips.map(({ field, message }) => problemAt(source, [...at, ...field.split('.')], message, 'warning')),
      ...nameProblems(linting, placed),
      ...(await fileProblems(linting, placed, baseDir)),
    );
  }
  return problems;
}

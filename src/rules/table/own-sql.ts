import { ENGINES } from '../../engines/registry.js';
import type { Syntax } from '../../sql/syntax.js';
import { expressionProblem, readProblem } from '../../sql/read-only-guard.js';
import { messageOf } from '../../support/errors.js';
import type { TransferRule } from '../transfer/schema.js';
import type { TableRule } from './schema.js';
import { withTable } from './user-sql.js';

interface OwnSql {
  /** The rule's field, with a dot before a nested one. */
  field: string;
  sql: string;
  isQuery: boolean;
}

/** The SQL that a rule's author wrote. */
export function ownSql(rule: TableRule | TransferRule): OwnSql[] {
  const source = rule.type === 'reconcile' ? rule.source : undefined;
  const fields = [
    { field: 'sql', sql: 'sql' in rule ? rule.sql : undefined, isQuery: rule.type === 'sql' },
    { field: 'filter', sql: 'filter' in rule ? rule.filter : undefined, isQuery: false },
    { field: 'source.query', sql: source?.query, isQuery: true },
    { field: 'source.filter', sql: source?.filter, isQuery: false },
  ];
  return fields.filter((entry): entry is OwnSql => entry.sql !== undefined);
}

function problemIn({ sql, isQuery }: OwnSql, syntax: Syntax): string | undefined {
  try {
    const problem = (isQuery ? readProblem : expressionProblem)(withTable(sql, 'checked_table', syntax), syntax);
    return problem && `must be one read-only ${isQuery ? 'query' : 'expression'}, but ${problem}.`;
  } catch (error) {
    return messageOf(error);
  }
}

/** What is wrong with a rule's SQL whichever database it meets. SQL that one dialect accepts is left to run time. */
export function sqlProblems(rule: TableRule | TransferRule): { field: string; message: string }[] {
  return ownSql(rule).flatMap((own) => {
    const problems = ENGINES.map(({ syntax }) => problemIn(own, syntax));
    return problems.every(Boolean) ? [{ field: own.field, message: problems[0]! }] : [];
  });
}

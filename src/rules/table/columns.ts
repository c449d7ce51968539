import type { TableInfo } from '../../engines/database.js';
import type { Column } from '../../engines/rule-sql.js';
import { plural } from '../../support/text.js';
import { parseType, typeMatches } from '../../engines/column-types.js';
import type { Plan } from './plan.js';
import type { Relation } from './relation.js';
import { asCount, countRows } from './scan.js';
import type { RuleOf } from './schema.js';

export function planColumns(rule: RuleOf<'columns'>, table: Relation, info: TableInfo): Plan {
  const contracts = Object.entries(rule.expect).map(([name, want]) => ({ name, want, have: table.find(name) }));
  const missing = contracts.filter(({ have }) => !have).map(({ name }) => name);
  const named = new Set(contracts.map(({ have }) => have));
  const extra = rule.exact ? info.columns.filter((column) => !named.has(column)).map(({ name }) => name) : [];
  const problems = missing.length > 0 ? [table.lacks(missing).message] : [];
  if (extra.length > 0) problems.push(`It must not have ${extra.map((name) => `"${name}"`).join(', ')}.`);

  // A view cannot declare NOT NULL, and a computed column may have no type, so the rows answer instead.
  const toScan: { name: string; condition: string; fault: string }[] = [];
  const mismatched: Record<string, unknown>[] = [];
  for (const { want, have } of contracts) {
    if (!have) continue;
    const before = problems.length;
    const spellings = [have.type, have.baseType ?? have.type];
    const [column] = table.columns([have.name]) as [Column];
    const misfit = want.type && table.engine.sql.misfit?.(column, parseType(want.type, table.engine.types));
    if (misfit) toScan.push({ name: have.name, condition: misfit, fault: `holds no ${want.type}` });
    else if (want.type !== undefined && !spellings.some((type) => typeMatches(want.type!, type, table.engine.types))) {
      problems.push(`${have.name} ${have.type ? `is ${have.type}` : 'has no declared type'}; expected ${want.type}.`);
    }
    if (info.kind !== 'table') {
      if (want.nullable === false)
        toScan.push({ name: have.name, condition: `${column.sql} IS NULL`, fault: 'is NULL' });
    } else if (want.nullable !== undefined && want.nullable !== have.nullable) {
      problems.push(`${have.name} must ${want.nullable ? 'allow NULL' : 'be declared NOT NULL'}.`);
    }
    if (problems.length > before) mismatched.push({ name: have.name, type: have.type, nullable: have.nullable });
  }

  return {
    measures: toScan.map(({ condition }) => countRows(condition)),
    conclude(values) {
      const inRows = toScan.flatMap(({ name, fault }, index) => {
        const count = asCount(values[index]);
        return count > 0 ? [`${name} ${fault} in ${plural(count, 'row')}.`] : [];
      });
      if (problems.length + inRows.length === 0) return { status: 'passed' };
      const lists = { missing_columns: missing, extra_columns: extra, mismatched_columns: mismatched };
      return {
        status: 'failed',
        message: [...problems, ...inRows].join(' '),
        observed: Object.fromEntries(Object.entries(lists).filter(([, list]) => list.length > 0)),
        expected: { columns: rule.expect, exact: rule.exact ?? false },
      };
    },
  };
}

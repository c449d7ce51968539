import type { RuleSql } from '../../rule-sql.js';
import { portableSql, withoutBackslash } from '../portable.js';
import type { Profile } from '../profile.js';
import { genericSyntax } from '../syntax.js';

const syntax = { ...genericSyntax, quoteText: withoutBackslash('ansi') };

/** The standard has no epoch, so the days are counted from the calendar, in years that start in March. */
const epoch: RuleSql['epoch'] = (value, type) => {
  const part = (field: string): string => `EXTRACT(${field} FROM ${value})`;
  const year = `(${part('YEAR')} - CASE WHEN ${part('MONTH')} < 3 THEN 1 ELSE 0 END)`;
  const leapDays = `FLOOR(${year} / 4.0) - FLOOR(${year} / 100.0) + FLOOR(${year} / 400.0)`;
  const days = `365 * ${year} + ${leapDays} + FLOOR((153 * MOD(CAST(${part('MONTH')} AS INTEGER) + 9, 12) + 2) / 5.0) + ${part('DAY')} - 719469`;
  const time = `+ ${part('HOUR')} * 3600 + ${part('MINUTE')} * 60 + ${part('SECOND')}`;
  const zone = `- ${part('TIMEZONE_HOUR')} * 3600 - ${part('TIMEZONE_MINUTE')} * 60`;
  return `((${days}) * 86400 ${type.kind === 'date' ? '' : time} ${type.name === 'timestamptz' ? zone : ''})`;
};

export const ansi: Profile = {
  name: 'ansi',
  syntax,
  sql: portableSql('ansi', syntax, {
    textType: 'VARCHAR(32672)',
    doubleType: 'DOUBLE PRECISION',
    epoch,
    limit: (query, rows) => `${query} FETCH FIRST ${rows} ROWS ONLY`,
    notFinite: ({ sql, type }) => (type.kind === 'float' ? `${sql} - ${sql} <> 0` : undefined),
  }),
  grammar: 'generic',
  here: 'CURRENT_CATALOG AS own_catalog, CURRENT_SCHEMA AS own_schema',
  upperLevel: 'database',
  oneInformationSchema: true,
};

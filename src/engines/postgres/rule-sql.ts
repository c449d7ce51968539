import { NUMERAL } from '../../support/decimal.js';
import { ENDS_WITH_OFFSET, ISO_INSTANT } from '../../support/time.js';
import { type Column, type RuleSql, orInfinite, piped, quoted } from '../rule-sql.js';

const text = (value: string): string => `CAST(${value} AS text)`;
const hasOffset = (value: string): string => `${value} ~ '${ENDS_WITH_OFFSET}'`;
const epoch = (value: string): string => `EXTRACT(EPOCH FROM ${value})`;
// The cast would add a netmask to an address that is shown without one.
const exactText = ({ sql, type }: Column): string =>
  `${type.name === 'inet' ? `abbrev(${sql})` : text(sql)} COLLATE "C"`;

export const postgresSql: RuleSql = {
  // E'...' means the same whatever standard_conforming_strings says.
  literal: (value) => (value.includes('\\') ? `E${quoted(value.replaceAll('\\', '\\\\'))}` : quoted(value)),
  text,
  exactText,
  textKey: exactText,
  numberOfText: (value) => `CASE WHEN ${value} ~ '^ *${NUMERAL} *$' THEN CAST(${value} AS numeric) END`,
  epochOfText: (value) =>
    `CASE WHEN ${value} !~ '${ISO_INSTANT}' THEN NULL WHEN ${hasOffset(value)} THEN ${epoch(`CAST(${value} AS timestamptz)`)} ELSE ${epoch(`CAST(${value} AS timestamp)`)} END`,
  hasOffset,
  epoch: (value) => orInfinite(value, epoch(value)),
  concat: piped,
};

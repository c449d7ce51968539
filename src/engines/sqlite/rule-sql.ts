import { type RuleSql, piped, quoted } from '../rule-sql.js';

const DATE = '[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]';

function epochOfText(text: string): string {
  // SQLite reads an offset only as +01:00, and takes 30 February for a date.
  const full = `CASE WHEN ${text} GLOB '*:*[-+][0-9][0-9]' THEN ${text} || ':00' WHEN ${text} GLOB '*:*[-+][0-9][0-9][0-9][0-9]' THEN substr(${text}, 1, length(${text}) - 2) || ':' || substr(${text}, -2) ELSE ${text} END`;
  const day = `substr(${text}, 1, 10)`;
  return `CASE WHEN ${day} GLOB '${DATE}' AND date(${day}, '+0 days') = ${day} THEN round((julianday(${full}) - 2440587.5) * 86400, 3) END`;
}

export const sqliteSql: RuleSql = {
  literal: quoted,
  text: (value) => `CAST(${value} AS TEXT)`,
  exactText: ({ sql }) => `${sql} COLLATE BINARY`,
  textKey: ({ sql }) => `CAST(${sql} AS TEXT) COLLATE BINARY`,
  // The comparison converts the text only if all of it is a number, while the cast reads any prefix.
  numberOfText: (text) => `CASE WHEN CAST(${text} AS NUMERIC) = ${text} THEN CAST(${text} AS NUMERIC) END`,
  epochOfText,
  hasOffset: (text) => `${text} GLOB '*:*[-+Z]*'`,
  epoch: epochOfText,
  concat: piped,
};

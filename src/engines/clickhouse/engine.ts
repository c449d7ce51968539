import type { Engine } from '../engine.js';
import { clickhouseConnector } from './connector.js';
import { clickhouseDigest } from './digest.js';
import { clickhouseSql } from './rule-sql.js';
import { clickhouseSyntax } from './syntax.js';
import { clickhouseWriter } from './writer.js';

export const clickhouse: Engine = {
  name: 'clickhouse',
  connector: clickhouseConnector,
  syntax: clickhouseSyntax,
  types: {
    spellings: {
      int8: 'tinyint',
      uint8: 'tinyint',
      int16: 'smallint',
      uint16: 'smallint',
      int32: 'int4',
      uint32: 'int4',
      uint64: 'bigint',
      uint128: 'hugeint',
      float32: 'real',
      float: 'real',
      fixedstring: 'char',
      date32: 'date',
      enum8: 'enum',
      enum16: 'enum',
      // Both are instants, whatever zone they are shown in.
      datetime: 'timestamptz',
      datetime64: 'timestamptz',
    },
    kindOf: (spelling) => (/^u?int256$/.test(spelling) ? 'integer' : 'other'),
    matches(want, have) {
      // There is one text type with no length. Old versions keep a boolean in a byte.
      if (want.kind === 'text' && want.spelling !== 'fixedstring') return have.kind === 'text';
      return want.kind === 'boolean' && have.spelling === 'uint8' ? true : undefined;
    },
  },
  sql: clickhouseSql,
  digest: clickhouseDigest,
  analysis: { grammar: 'clickhouse' },
  writer: clickhouseWriter,
};

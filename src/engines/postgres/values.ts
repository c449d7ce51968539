import type { FieldDef } from 'pg';
import type { Cell, ResultColumn, ValueKind } from '../driver.js';

type Parse = (text: string) => Cell;

const asText: Parse = (text) => text;

/** Built-in types by their OID, which never changes. Any other type is text. */
const TYPES: Record<number, [kind: ValueKind, nativeType: string, parse?: Parse]> = {
  16: ['boolean', 'boolean', (text) => text === 't'],
  17: ['binary', 'bytea', (text) => Buffer.from(text.slice(2), 'hex')],
  20: ['integer', 'bigint', BigInt],
  21: ['integer', 'smallint', Number],
  23: ['integer', 'integer', Number],
  26: ['integer', 'oid', Number],
  114: ['json', 'json'],
  650: ['text', 'cidr'],
  700: ['float', 'real', Number],
  701: ['float', 'double precision', Number],
  869: ['text', 'inet'],
  1000: ['text', 'boolean[]'],
  1005: ['text', 'smallint[]'],
  1007: ['text', 'integer[]'],
  1009: ['text', 'text[]'],
  1015: ['text', 'varchar[]'],
  1016: ['text', 'bigint[]'],
  1021: ['text', 'real[]'],
  1022: ['text', 'double precision[]'],
  1043: ['text', 'varchar'],
  1082: ['date', 'date'],
  1083: ['time', 'time'],
  1114: ['timestamp', 'timestamp'],
  1182: ['text', 'date[]'],
  1184: ['timestamptz', 'timestamptz'],
  1186: ['text', 'interval'],
  1231: ['text', 'numeric[]'],
  1266: ['text', 'timetz'],
  1700: ['decimal', 'numeric'],
  2950: ['uuid', 'uuid'],
  2951: ['text', 'uuid[]'],
  3802: ['json', 'jsonb'],
};

const TEXT = 25;
const TYPE_NAMES: Record<number, string> = { 790: 'money', 1042: 'char', 1560: 'bit', 1562: 'bit varying' };

/** Given with each query, so that neither the host's parsers nor ours affect the other. */
export const EXACT_TYPES = { getTypeParser: (oid: number): Parse => TYPES[oid]?.[2] ?? asText };

export function resultColumn({ name, dataTypeID, dataTypeModifier }: FieldDef): ResultColumn {
  const [kind, nativeType] = TYPES[dataTypeID] ?? ['text', 'text'];
  const typeName = TYPE_NAMES[dataTypeID] ?? (dataTypeID in TYPES || dataTypeID === TEXT ? undefined : 'unknown');
  if (typeName) return { name, kind, nativeType, typeName };
  const modifier = dataTypeModifier - 4;
  if (nativeType === 'varchar' && modifier > 0) return { name, kind, nativeType: `varchar(${modifier})` };
  const [precision, scale] = [modifier >> 16, modifier & 0xffff];
  if (kind !== 'decimal' || modifier < 0 || scale > precision) return { name, kind, nativeType };
  return { name, kind, nativeType: `numeric(${precision},${scale})`, precision, scale };
}

import { words } from '../../sql/cursor.js';
import { TAKES_FROM } from '../../sql/statement-parts.js';
import { isName, type Token } from '../../sql/tokenize.js';

const BEFORE_TABLE = words('JOIN TABLE DESCRIBE SHOW SUMMARIZE PIVOT UNPIVOT PIVOT_WIDER PIVOT_LONGER');
const ENDS_FROM = words('SELECT WHERE GROUP HAVING WINDOW QUALIFY ORDER LIMIT UNION EXCEPT INTERSECT VALUES');
const FILE = /:\/\/|^[.~]{0,2}\/|\.(csv|tsv|parquet|json|jsonl|ndjson|xlsx|avro|arrow|db|ddb|duckdb|gz|zst)(\?|$)/i;

function namesFile(tokens: readonly Token[], index: number): boolean {
  const token = tokens[index]!;
  if (token.kind === 'string') return true;
  if (!isName(token)) return false;
  if (tokens[index + 1]?.key !== '.') return FILE.test(token.value);
  const last = tokens[index + 2];
  return last?.kind === 'word' && tokens[index + 3]?.key !== '.' && FILE.test(`.${last.value}`);
}

/** DuckDB opens a file or URL that stands where a table would, as in `FROM 'sales.csv'`. */
export function readsFileAsTable(tokens: readonly Token[]): boolean {
  const levels = [{ inFrom: false, takesFrom: false }];
  let tableNext = false;
  for (const [index, { key }] of tokens.entries()) {
    if (tableNext && namesFile(tokens, index)) return true;
    const level = levels.at(-1)!;
    const before = tokens[index - 1]?.key ?? '';
    if (key === '(' || key === '[' || key === '{') {
      tableNext &&= key === '(';
      levels.push({ inFrom: tableNext, takesFrom: TAKES_FROM.has(before) });
    } else if (key === ')' || key === ']' || key === '}') {
      if (levels.length > 1) levels.pop();
      tableNext = false;
    } else if (key === 'FROM') {
      const compares = before === 'DISTINCT' && ['IS', 'NOT'].includes(tokens[index - 2]?.key ?? '');
      tableNext = !level.takesFrom && !compares;
      level.inFrom ||= tableNext;
    } else {
      if (ENDS_FROM.has(key)) level.inFrom = false;
      const aliasFirst = key === ':' && before !== ':' && tokens[index + 1]?.key !== ':';
      tableNext =
        BEFORE_TABLE.has(key) || (key === 'DESC' && index === 0) || (level.inFrom && (key === ',' || aliasFirst));
    }
  }
  return false;
}

import { words } from '../../sql/cursor.js';
import { unlessBuiltIn } from '../../sql/hidden-writes.js';
import { type Lexicon, STANDARD_LEXICON } from '../../sql/lexicon.js';
import { fields } from '../../sql/side-effects.js';
import { STANDARD_QUOTING, type Syntax } from '../../sql/syntax.js';
import { names, REACHES_OUT } from '../../sql/unsafe-functions.js';
import { mysqlSyntax } from '../mysql/syntax.js';
import { postgresSyntax } from '../postgres/syntax.js';
import { sqliteSyntax } from '../sqlite/syntax.js';

const lexicon: Lexicon = {
  ...STANDARD_LEXICON,
  word: /[A-Za-z_#\u0080-\uffff][\w$#\u0080-\uffff]*/y,
  nameQuotes: '"`[',
};

// Some engines need no semicolon between statements.
const WRITES = words(`INSERT UPDATE DELETE MERGE TRUNCATE CREATE ALTER DROP GRANT REVOKE DENY EXEC EXECUTE COMMIT
  ROLLBACK DECLARE SET USE BACKUP RESTORE DBCC KILL SHUTDOWN RECONFIGURE UPDLOCK XLOCK TABLOCKX HOLDLOCK`);

export const genericSyntax: Syntax = {
  lexicon,
  otherReadings: [postgresSyntax.lexicon, mysqlSyntax.lexicon, { ...lexicon, nestedComments: true }],
  ...STANDARD_QUOTING,
  unknownEngine: true,
  nameCase: 'unknown',
  isTemporary: (path) => path.at(-1)!.startsWith('#'),
  mayWrite: unlessBuiltIn,
  // It may, so nothing is taken as rolled back.
  ddlCommits: true,
  unsafeFunctions: [
    [REACHES_OUT, names('openrowset opendatasource openquery xp_* (utl|dbms)_* system[$]*')],
    ...[postgresSyntax, mysqlSyntax, sqliteSyntax].flatMap((syntax) => syntax.unsafeFunctions),
  ],
  // As in Oracle's `sequence.nextval`.
  bareCalls: fields,
  sideEffect(tokens) {
    const write = tokens.find(({ key }) => WRITES.has(key));
    return write && `${write.key} may write; quote it if it is a name`;
  },
};

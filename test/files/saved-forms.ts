const utf16le = (text) => Buffer.from(text, 'utf16le');

/** The ways in which editors and shells save the same text. */
export const SAVED_FORMS = {
  'UTF-8': (text) => Buffer.from(text),
  'a byte-order mark': (text) => Buffer.from(`\uFEFF${text}`),
  CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  CR: (text) => Buffer.from(text.replaceAll('\n', '\r')),
  'UTF-16LE with CRLF': (text) => utf16le(`\uFEFF${text.replaceAll('\n', '\r\n')}`),
  'UTF-16BE': (text) => utf16le(`\uFEFF${text}`).swap16(),
  'UTF-16LE with no mark': utf16le,
  'no last line end': (text) => Buffer.from(text.trimEnd()),
};

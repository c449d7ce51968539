export const skillFile = (frontMatter, body = '') => `---\n${frontMatter.trim()}\n---\n${body}`;

/** A sound rules validator, with `more` lines of front matter. */
export const validatorFile = (name, more = '') =>
  skillFile(
    `name: ${name}\nkind: validator\nseverity: blocking\nmode: rules\nrules: [{ type: row_count, min: 1 }]\n${more}`,
  );

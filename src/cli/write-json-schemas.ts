// The last step of the build.
import { mkdirSync, writeFileSync } from 'node:fs';
import { jsonSchemas } from '../lint/json-schemas.js';

const folder = new URL('../json-schemas/', import.meta.url);
mkdirSync(folder, { recursive: true });
for (const [name, schema] of Object.entries(jsonSchemas())) {
  writeFileSync(new URL(`${name}.schema.json`, folder), `${JSON.stringify(schema)}\n`);
}

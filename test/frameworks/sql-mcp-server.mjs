// An MCP server that runs SQL on the SQLite file named by its argument. It knows nothing of validation.
import process from 'node:process';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import Database from 'better-sqlite3';
import { z } from 'zod';

const db = new Database(process.argv[2]);
const server = new McpServer({ name: 'sql', version: '1.0.0' });
server.registerTool('run_query', { description: 'Runs SQL.', inputSchema: { query: z.string() } }, ({ query }) => {
  db.exec(query);
  return { content: [{ type: 'text', text: 'Query OK' }] };
});
await server.connect(new StdioServerTransport());

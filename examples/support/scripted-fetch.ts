import { SCRIPT, type Turn } from './finance-story.js';

/** Client options that answer each request with the next turn of the script, in the shape that `reply` gives it. */
export function scriptedClient(reply: (turn: Turn, id: string) => object): { apiKey: string; fetch: typeof fetch } {
  const replies = SCRIPT.map((turn, index) => reply(turn, `call_${index}`));
  return { apiKey: 'offline', fetch: async () => Response.json(replies.shift()) };
}

// Asking the broker.

const TOKEN = 'rangecast-token';
const PATIENCE_MS = 5000;
const USERS_KEYS = ['"event":', '"meta":', '"value":'];

export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export const hasToken = () => sessionStorage.getItem(TOKEN) !== null;

/** @param {string | null} token It is kept until the tab is closed. */
export function useToken(token) {
  if (token === null) sessionStorage.removeItem(TOKEN);
  else sessionStorage.setItem(TOKEN, token.replace(/[^\x20-\x7e]/g, '').trim());
}

/**
 * Throws a Refusal, or some other error if the broker does not answer.
 * @param {string} path
 * @param {string} [body]
 */
async function send(path, body) {
  const stop = new AbortController();
  setTimeout(() => stop.abort(), PATIENCE_MS);
  const headers = new Headers(hasToken() ? { Authorization: `Bearer ${sessionStorage.getItem(TOKEN)}` } : {});
  const reply = await fetch(path, { method: body === undefined ? 'GET' : 'POST', headers, body, signal: stop.signal });
  if (!reply.ok) throw new Refusal(reply.status, (await reply.json()).error.message);
  return reply;
}

/**
 * Turns the value of each outermost `event`, `meta` and `value` member into a string that holds its JSON. These are
 * users' data, and JSON.parse would round their numbers and reorder their members.
 * @param {string} json Compact, as the broker writes it.
 */
function quoteUsersData(json) {
  let quoted = '';
  let copied = 0;
  let depth = -1; // Inside the value that is being quoted, or -1 outside it.
  for (const { 0: token, index = 0 } of json.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*":?|[[\]{},]/g)) {
    if (depth < 0) {
      if (!USERS_KEYS.includes(token)) continue;
      quoted += json.slice(copied, index + token.length);
      copied = index + token.length;
      depth = 0;
    } else if (depth === 0 && (token === ',' || token === '}')) {
      quoted += JSON.stringify(json.slice(copied, index));
      copied = index;
      depth = -1;
    } else if (token === '{' || token === '[') {
      depth += 1;
    } else if (token === '}' || token === ']') {
      depth -= 1;
    }
  }
  return quoted + json.slice(copied);
}

/** @type {(path: string, body?: string) => Promise<any>} */
export const ask = async (path, body) => (await send(path, body)).json();

/**
 * Like ask(), but each `event`, `meta` and `value` in the reply is JSON text, exactly as the broker sent it.
 * @type {(path: string, body?: string) => Promise<any>}
 */
export const askVerbatim = async (path, body) => JSON.parse(quoteUsersData(await (await send(path, body)).text()));

/** @param {string} set */
export const setPath = (set) => `v1/sets/${encodeURIComponent(set)}`;

/** @returns {Promise<Sample>} */
export async function sampleMetrics() {
  const lines = (await (await send('metrics')).text()).split('\n').filter((line) => line && !line.startsWith('#'));
  const values = new Map(
    lines.map((line) => [line.split(' ')[0].replace('rangecast_', ''), Number(line.split(' ')[1])]),
  );
  return { time: Date.now(), values };
}

import { type IncomingHttpHeaders, request } from 'node:http';

export interface Sent {
  method?: string;
  headers?: Record<string, string>;
  body?: string | Buffer;
  signal?: AbortSignal;
}

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- tests reach into whatever came back
  json: any;
}

/** Not `fetch`, which will not send a Host header of our choosing. */
export function send(url: string | URL, { method = 'GET', headers, body, signal }: Sent = {}): Promise<Reply> {
  return new Promise((resolve, reject) => {
    const outgoing = request(String(url), { method, headers, signal }, (response) => {
      const chunks: Buffer[] = [];
      response.on('data', (chunk: Buffer) => chunks.push(chunk));
      response.on('end', () => {
        const text = Buffer.concat(chunks).toString();
        const json: unknown = response.headers['content-type']?.includes('json') ? JSON.parse(text) : undefined;
        resolve({ status: response.statusCode ?? 0, headers: response.headers, text, json });
      });
    });
    outgoing.on('error', reject).end(body);
  });
}

/** Posts a query, request parameters, or the very bytes of a body. */
export function post(
  url: string | URL,
  content: string | object,
  headers: Record<string, string> = {},
): Promise<Reply> {
  const body = Buffer.isBuffer(content)
    ? content
    : JSON.stringify(typeof content === 'string' ? { query: content } : content);
  return send(url, { method: 'POST', headers: { 'content-type': 'application/json', ...headers }, body });
}

export function codeOf({ json }: Reply): unknown {
  return json.errors?.[0].extensions.code;
}

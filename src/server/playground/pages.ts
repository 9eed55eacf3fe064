import type { GraphiqlData, ModelOutline } from './page-data.js';

/** Nothing but the endpoint's own origin, and no inline script. The editor cannot do without inline styles. */
export const contentSecurityPolicy = [
  "default-src 'none'",
  "script-src 'self'",
  "worker-src 'self'",
  "connect-src 'self'",
  "style-src 'self' 'unsafe-inline'",
  'font-src data:',
  'img-src data:',
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

function htmlPage(title: string, content: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="referrer" content="no-referrer">
<link rel="icon" href="data:,">
<title>${title}</title>
${content}
</html>
`;
}

function scriptedPage(title: string, name: string, data: unknown): string {
  // With no `<` in it, no text can end the element or open a comment.
  const json = JSON.stringify(data).replaceAll('<', '\\u003c');
  return htmlPage(
    title,
    `<link rel="stylesheet" href="?playground=${name}.css">
<script id="data" type="application/json">${json}</script>
<script defer src="?playground=${name}.js"></script>
<div id="root"><noscript>This page needs JavaScript.</noscript></div>`,
  );
}

export function graphiqlPage(data: GraphiqlData): string {
  return scriptedPage('Playground · cladeql', 'graphiql', data);
}

export function modelPage(outline: ModelOutline): string {
  return scriptedPage('Model · cladeql', 'model', outline);
}

export const missingBundlePage = htmlPage(
  'cladeql',
  `<h1>The playground's files are missing</h1>
<p>They belong in the <code>dist/playground</code> folder of cladeql. In a checkout of cladeql, run
<code>npm run build</code>. If you bundle your server, leave <code>cladeql</code> out of the bundle.</p>
<p>The API works without them: POST <code>{ "query": "{ __typename }" }</code> to this URL as JSON.</p>`,
);

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { slug } from 'github-slugger';
import { marked, type Token } from 'marked';
import { globSync } from 'tinyglobby';
import { checkout } from '../../test/cli/sandbox.js';

export interface Block {
  /** The page's path from the root, and the line of the opening fence. */
  readonly page: string;
  readonly line: number;
  readonly language: string;
  /** The words after the language. */
  readonly marks: readonly string[];
  readonly text: string;
}

export type Page = ReturnType<typeof readPage>;

function readPage(path: string) {
  const text = readFileSync(join(checkout, path), 'utf8');
  const blocks: Block[] = [];
  const links: string[] = [];
  const spans: string[] = [];
  const anchors: string[] = [];
  let offset = 0;
  marked.walkTokens(marked.lexer(text), (token: Token) => {
    if (token.type === 'link' || token.type === 'image') links.push(token.href);
    if (token.type === 'codespan') spans.push(token.raw.replace(/^`+|`+$/g, '').replace(/\s+/g, ' '));
    if (token.type === 'heading') anchors.push(slug(token.raw.replace(/^#+/, '').trim()));
    if (token.type === 'code') {
      const [language = '', ...marks] = (token.lang ?? '').split(' ');
      offset = text.indexOf(token.raw.split('\n')[0], offset);
      blocks.push({ page: path, line: text.slice(0, offset).split('\n').length, language, marks, text: token.text });
      offset += token.raw.length;
    }
  });
  return { path, text, blocks, links, spans, anchors };
}

export const pages = globSync(['README.md', 'docs/*.md', 'examples/*/README.md'], { cwd: checkout })
  .sort()
  .map(readPage);

export const placeOf = ({ page, line }: Block) => `${page}:${line}`;

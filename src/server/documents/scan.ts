import { Lexer, type Source, TokenKind } from 'graphql';
import type { Limits } from '../../config/limits.js';
import { type CodedError, limitExceeded } from '../../errors/coded-error.js';

/** Fragments nest selection sets without adding depth. This many for each level is far beyond real documents. */
const setsPerLevel = 5;

export function maxNesting(limits: Limits): number {
  // The standard introspection query must fit whatever the depth limit is.
  return Math.max(limits.depth, 10) * setsPerLevel;
}

export function tooDeep(limits: Limits): CodedError {
  return limitExceeded('The depth of the operation', 'depth', limits.depth);
}

/**
 * Counts a document's tokens and lines, and refuses it if it is too long or nests too deeply. The parser is recursive, so this
 * comes first.
 */
export function scan(source: Source, limits: Limits): { tokens: number; lines: number } {
  const lexer = new Lexer(source);
  let tokens = 0;
  let parentheses = 0;
  let selectionDepth = 0;
  let inputDepth = 0;

  for (let token = lexer.advance(); token.kind !== TokenKind.EOF; token = lexer.advance()) {
    tokens++;
    switch (token.kind) {
      case TokenKind.PAREN_L:
        parentheses++;
        break;
      case TokenKind.PAREN_R:
        parentheses--;
        break;
      case TokenKind.BRACE_L:
      case TokenKind.BRACKET_L:
        if (parentheses > 0) inputDepth++;
        else selectionDepth++;
        break;
      case TokenKind.BRACE_R:
      case TokenKind.BRACKET_R:
        if (parentheses > 0) inputDepth--;
        else selectionDepth--;
        break;
      default:
    }
    if (tokens > limits.tokens) break;
    if (inputDepth > limits.inputDepth)
      throw limitExceeded('The depth of an argument', 'inputDepth', limits.inputDepth);
    if (selectionDepth > maxNesting(limits)) throw tooDeep(limits);
  }

  // The lexer skips comments but links them into the document, where they take as much memory as any token.
  for (let token = lexer.token.prev; token; token = token.prev) {
    if (token.kind === TokenKind.COMMENT) tokens++;
  }
  if (tokens > limits.tokens) throw limitExceeded('The number of tokens in the document', 'tokens', limits.tokens);
  // Each error finds its place by counting lines from the top.
  if (lexer.line > limits.tokens) throw limitExceeded('The number of lines in the document', 'tokens', limits.tokens);
  return { tokens, lines: lexer.line };
}

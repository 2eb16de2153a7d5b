// Colours a line of code, and finds its mnemonic.

import { html } from './dom.js';
import { meaningOf } from './glossary.js';

/**
 * @typedef {import('./glossary.js').Language} Language
 * @typedef {{text: string, kind: string, meaning?: string}} Token
 */

const TOKENS = /\/\/.*|"(?:\\.|[^"])*"|'(?:\\.|[^'])*'|[-/=]?[\w$#%@.~]+:?|\s+|./gsu;

/** @param {string} token @param {Language} language */
function kindOf(token, language) {
  if (token.startsWith('//')) return 'comment';
  if (/^["']|^[-=]?\d|^\/\w/.test(token)) return 'literal';
  return language !== 'IR' && /.:$|^\.\w/.test(token) ? 'label' : '';
}

/** @param {string} text @param {Language} language @returns {Token[]} */
export function tokenise(text, language) {
  const tokens = (text.match(TOKENS) ?? []).map((token) => ({
    text: token,
    kind: kindOf(token, language),
  }));
  if (/^\S+(\(.*\))?:$/.test(text) && !text.startsWith('//')) return [{ text, kind: 'label' }];
  // In the IR, results come before the operation.
  const assigns = language === 'IR' && text.startsWith(' ');
  const start = assigns ? tokens.findIndex((token) => token.text === '=') + 1 : 0;
  const at = tokens.findIndex((it, index) => index >= start && !it.kind && it.text.trim());
  const meaning = at < 0 ? undefined : meaningOf(tokens[at].text, language);
  return tokens.map((it, index) => (meaning && index === at ? { ...it, kind: 'op', meaning } : it));
}

/** @param {string} text @param {Language} language */
export function coloured(text, language) {
  return tokenise(text, language).map((token) =>
    token.kind ? html('span', { class: token.kind, title: token.meaning }, token.text) : token.text,
  );
}

/**
 * The mnemonic of a line and what it does, or nothing.
 * @param {string} text
 * @param {Language} language
 */
export function explanation(text, language) {
  const token = tokenise(text, language).find((each) => each.meaning);
  return token ? `${token.text} — ${token.meaning}` : '';
}

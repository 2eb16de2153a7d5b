// The Passes tab: what each pass changed in the IR.

import { choice, html } from './dom.js';
import { List } from './list.js';
import { card } from './panes.js';
import { coloured } from './syntax.js';

/** @param {string} line */
function drawDiffLine(line) {
  const [sign, text] = [line[0], line.slice(1)];
  if (sign === '@') return html('div', 'row heading own', html('b', '', text ? `in ${text}` : '⋯'));
  const kind = { '+': 'added', '-': 'removed' }[sign] ?? '';
  return html(
    'div',
    `row ${kind}`,
    html('span', 'address', sign),
    html('span', 'text', coloured(text, 'IR')),
  );
}

/** @param {import('./data.js').Pass} pass */
function passLabel({ name, diff }) {
  const count = (/** @type {string} */ sign) => diff.filter((line) => line[0] === sign).length;
  return [
    html('span', 'name', name),
    html('ins', '', `+${count('+')}`),
    html('del', '', `−${count('-')}`),
  ];
}

/** @param {import('./data.js').Build} build @returns {import('./data.js').View} */
export function passesView({ passes, flag }) {
  if (passes.length === 0) {
    const reason =
      'The passes are shown only for a program that fits a machine and has at most 10,000 instructions.';
    return { element: html('div', 'view', html('p', 'banner', reason)), keys: '' };
  }
  let chosen = 0;
  const list = new List('Changes', (index) => drawDiffLine(passes[chosen].diff[index]));
  const heading = html('h2');
  const show = (/** @type {number} */ index) => {
    chosen = index;
    heading.replaceChildren(passes[index].name, html('span', 'detail', passes[index].summary));
    list.element.scrollTop = 0;
    list.resize(passes[index].diff.length);
  };
  const menu = choice('Pass', passes.map(passLabel), 0, show);
  menu.className = 'menu scroll';
  const hint =
    'Only passes that changed something are listed. Lines that differ only in the numbering of temporaries and blocks count as unchanged.';
  const body = html(
    'div',
    'columns passes',
    card('Passes', flag === '-O0' ? '-O0 runs only the essential ones' : `${flag}, in order`, menu),
    html('section', 'card', heading, list.element),
  );
  return {
    element: html('div', 'view', html('div', 'toolbar', html('span', 'hint', hint)), body),
    keys: '← →: previous or next pass',
    opened: () => show(0),
    onKey: ({ key }) => {
      const move = { ArrowLeft: -1, ArrowRight: 1 }[key];
      const next = move ? menu.children[chosen + move] : undefined;
      if (next instanceof HTMLElement) {
        next.click();
        next.focus();
      }
      return move !== undefined;
    },
  };
}

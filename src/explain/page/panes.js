// The columns that several views share: the source, the IR and a machine's code.

import { counted, page, sizeText, titleOf } from './data.js';
import { html } from './dom.js';
import { Pane } from './pane.js';

/**
 * @typedef {import('./data.js').Machine} Machine
 * @typedef {{element: HTMLElement, pane?: Pane}} Column
 */

/** @param {string} title @param {string} detail @param {...import('./dom.js').Child} contents */
export function card(title, detail, ...contents) {
  const heading = html('h2', '', title, html('span', { class: 'detail', title: detail }, detail));
  return html('section', { class: 'card', 'data-name': title }, heading, contents);
}

/** @param {boolean} hasCounts */
export function sourceColumn(hasCounts) {
  const rows = page.source.map((text, index) => ({
    text,
    address: String(index + 1),
    line: index + 1,
  }));
  const pane = new Pane('TAC', { rows, sections: [] }, 'TAC', hasCounts ? page.counts : undefined);
  const size = counted(page.reference.size, 'instruction');
  return { element: card('TAC', size, pane.list.element), pane };
}

/** @param {import('./data.js').Build} build @returns {Column} */
export function irColumn(build) {
  const pane = new Pane(`IR at ${build.flag}`, build.ir.code, 'IR');
  return { element: card('IR', `${build.flag} · typed`, pane.list.element), pane };
}

/** What the compiler said of a machine. @param {Machine} machine */
export function remarks({ notes, program }) {
  const items = notes.map(([message, ...details]) =>
    html(
      'div',
      'remark',
      html('b', '', message),
      details.map((text) => html('p', '', text)),
    ),
  );
  const bytecode =
    'This is a bytecode (-Os). The machine runs its interpreter, so each line takes many steps.';
  return html(
    'div',
    program ? 'remarks' : 'remarks refusal',
    items,
    program?.isBytecode && html('div', 'remark', bytecode),
  );
}

/**
 * @param {Machine} machine
 * @param {string} flag
 * @param {ArrayLike<number>} [counts]
 * @returns {Column}
 */
export function machineColumn(machine, flag, counts) {
  const [title, { program, family }] = [titleOf(machine), machine];
  if (!program) return { element: card(title, `${flag} · does not fit`, remarks(machine)) };
  const pane = new Pane(`${title} at ${flag}`, program.code, family, counts);
  const detail = `${flag} · ${sizeText(program, family)}`;
  return { element: card(title, detail, pane.list.element, remarks(machine)), pane };
}

/** Draws columns that have just been given a size. @param {Column[]} columns */
export function showColumns(columns) {
  for (const { pane } of columns) {
    pane?.list.refresh();
    pane?.revealSelection();
  }
}

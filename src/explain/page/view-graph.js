// The Graphs tab: each function's control-flow graph, and the types that were inferred.

import { counted } from './data.js';
import { button, html, table } from './dom.js';
import { Graph } from './graph.js';
import { lineAt, link } from './link.js';
import { card, showColumns, sourceColumn } from './panes.js';

/** @typedef {import('./data.js').IrFunction} IrFunction */

let graphedName = '';
let isFitted = true;

/** @param {string} title @param {import('./data.js').Typed[]} names */
function typeTable(title, names) {
  const rows = names.map(({ name, types }) => [name, types.map((type) => html('div', '', type))]);
  return rows.length > 0 && table([title, 'type'], rows, 'code types');
}

/**
 * @param {IrFunction[]} functions
 * @param {IrFunction} shown
 * @param {(other: IrFunction) => void} show
 */
function functionPicker(functions, shown, show) {
  const options = functions.map(({ name }) => html('option', '', name));
  const picker = html('select', { 'aria-label': 'Function' }, options);
  picker.selectedIndex = functions.indexOf(shown);
  picker.addEventListener('change', () => show(functions[picker.selectedIndex]));
  return picker;
}

/** @param {Graph} graph */
function fitSwitch(graph) {
  graph.element.classList.toggle('fitted', isFitted);
  const fit = button('shrink to fit', { 'aria-pressed': isFitted }, () => {
    isFitted = graph.element.classList.toggle('fitted');
    fit.ariaPressed = String(isFitted);
    graph.reveal();
  });
  return html('div', 'choice', fit);
}

/**
 * @param {import('./data.js').Build} build
 * @param {() => void} redraw
 * @returns {import('./data.js').View}
 */
export function graphView({ ir }, redraw) {
  if (ir.functions.length === 0) {
    const reason = 'There are no graphs: the program was refused before it had any IR.';
    return { element: html('div', 'view', html('p', 'banner', reason)), keys: '' };
  }
  const shown = ir.functions.find(({ name }) => name === graphedName) ?? ir.functions[0];
  const show = (/** @type {IrFunction} */ other) => {
    graphedName = other.name;
    redraw();
  };
  const holdsSelection = (/** @type {IrFunction} */ { blocks }) =>
    blocks.some(({ rows }) => rows.some((row) => ir.code.rows[row].line === link.selected));
  const graph = new Graph(shown, ir.code.rows);
  link.followPointer(graph.element);
  graph.element.addEventListener('click', (event) => link.select(lineAt(event), graph));
  link.watchers.push((origin, isSelection) => {
    link.paint(graph.element);
    if (!isSelection || origin === graph) return;
    const holder = [shown, ...ir.functions].find(holdsSelection);
    if (holder === shown) graph.reveal();
    else if (holder) show(holder);
  });

  const source = sourceColumn(false);
  const tables = [typeTable('local', shown.locals), typeTable('global', ir.globals)];
  const body = html(
    'div',
    'columns graphs',
    source.element,
    card(shown.name, counted(shown.blocks.length, 'block'), graph.element),
    card('Inferred types', '', html('div', { class: 'scroll', tabindex: 0 }, tables)),
  );
  const hint = html(
    'span',
    'hint',
    'Select a line to see its function. A dashed edge closes a loop.',
  );
  const toolbar = html(
    'div',
    'toolbar',
    functionPicker(ir.functions, shown, show),
    fitSwitch(graph),
    hint,
  );
  return {
    element: html('div', 'view', toolbar, body),
    keys: 'Tab: next column · ↑ ↓: select a line',
    opened: () => {
      showColumns([source]);
      graph.reveal();
    },
  };
}

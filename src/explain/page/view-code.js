// The Code tab, with every stage side by side, and the tab that sets the two levels side by side.

import { page, titleOf } from './data.js';
import { button, choice, html } from './dom.js';
import { irColumn, machineColumn, showColumns, sourceColumn } from './panes.js';

/** @typedef {import('./data.js').Build} Build */

const CODE_KEYS = 'Tab: next column · ↑ ↓: select a line · Enter: fold';
const STAGES = ['IR', ...page.builds[0].machines.map(titleOf)];

/** The stages that the Code tab leaves out. @type {Set<number>} */
const hiddenStages = new Set();
let comparedStage = 1;

/** @param {Build} build @param {number} stage */
function stageColumn(build, stage) {
  return stage === 0 ? irColumn(build) : machineColumn(build.machines[stage - 1], build.flag);
}

/** @param {Build} build @returns {import('./data.js').View} */
export function codeView(build) {
  const stages = STAGES.map((_, stage) => stageColumn(build, stage));
  const columns = [sourceColumn(false), ...stages];
  const toggles = STAGES.map((name, stage) => {
    const apply = () => {
      stages[stage].element.hidden = hiddenStages.has(stage);
      toggle.ariaPressed = String(!hiddenStages.has(stage));
    };
    const toggle = button(name, {}, () => {
      if (!hiddenStages.delete(stage)) hiddenStages.add(stage);
      apply();
      showColumns(columns);
    });
    apply();
    return toggle;
  });
  const toolbar = html(
    'div',
    'toolbar',
    html('div', { class: 'choice', role: 'group', 'aria-label': 'Columns' }, toggles),
    html(
      'span',
      'hint',
      'Point at a line to light up what it becomes. Click it to bring that into view.',
    ),
  );
  const body = html(
    'div',
    'columns',
    columns.map((column) => column.element),
  );
  return {
    element: html('div', 'view', toolbar, body),
    keys: CODE_KEYS,
    opened: () => showColumns(columns),
  };
}

/** @param {Build} _build @param {() => void} redraw @returns {import('./data.js').View} */
export function compareView(_build, redraw) {
  const columns = [sourceColumn(false), ...page.builds.map((it) => stageColumn(it, comparedStage))];
  const stages = choice('Stage', STAGES, comparedStage, (stage) => {
    comparedStage = stage;
    redraw();
  });
  const hint = html('span', 'hint', 'The same lines, lowered plainly and optimised.');
  const body = html(
    'div',
    'columns',
    columns.map((column) => column.element),
  );
  return {
    element: html('div', 'view', html('div', 'toolbar', stages, hint), body),
    keys: CODE_KEYS,
    opened: () => showColumns(columns),
  };
}

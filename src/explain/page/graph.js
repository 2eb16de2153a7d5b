// Draws a control-flow graph as SVG. The blocks' lines are drawn only while they are in sight.

import { html, svg } from './dom.js';
import { layOut } from './layers.js';
import { link } from './link.js';
import { tokenise } from './syntax.js';

/** @typedef {{text: string, line?: number, x: number, y: number, width: number}} PlacedLine */

const CHARACTER_WIDTH = 7.3;
const LINE_HEIGHT = 18;
const PADDING = 8;
const BOX_CHARACTERS = 56;
/** Fitting shrinks a graph no further than this. */
const LEAST_SCALE = 0.7;

/** The edges already show where a branch goes. @param {import('./data.js').Row} row */
function boxText({ text }) {
  const short = text.replace(/^( +if .*) goto .*/, '$1');
  return short.length > BOX_CHARACTERS ? `${short.slice(0, BOX_CHARACTERS - 1)}…` : short;
}

/** @param {PlacedLine} placed */
function drawLine({ text, line, x, y, width }) {
  const tokens = tokenise(text, 'IR').map(({ text: token, kind, meaning }) =>
    kind ? svg('tspan', { class: kind }, token, meaning && svg('title', {}, meaning)) : token,
  );
  return svg(
    'g',
    { 'data-line': line },
    svg('rect', { class: 'band', x: x + 1, y, width: width - 2, height: LINE_HEIGHT }),
    svg('text', { x: x + PADDING, y: y + 13 }, tokens),
  );
}

/** @param {ReturnType<typeof layOut>['edges'][number]} edge @param {boolean} isBranch */
function drawEdge({ from, to, branch, start, path }, isBranch) {
  const answer = isBranch ? ['yes', 'no'][branch] : '';
  return svg(
    'g',
    { class: `edge ${answer} ${to <= from ? 'back' : ''}` },
    svg('path', { d: path, 'marker-end': 'url(#arrow)' }),
    answer && svg('text', { x: start[0] + 6, y: start[1] + 11 }, answer),
  );
}

function arrowHead() {
  const size = { viewBox: '0 0 8 8', refX: 7, refY: 4, markerWidth: 6, markerHeight: 6 };
  return svg(
    'marker',
    { id: 'arrow', orient: 'auto', ...size },
    svg('path', { d: 'M0,0L8,4L0,8z' }),
  );
}

export class Graph {
  /** @param {import('./data.js').IrFunction} shown @param {import('./data.js').Row[]} rows */
  constructor({ name, blocks }, rows) {
    const boxes = blocks.map((block) => {
      const texts = block.rows.map((row) => boxText(rows[row]));
      const longest = texts.reduce((most, text) => Math.max(most, text.length), 0);
      const width = Math.ceil(longest * CHARACTER_WIDTH) + 3 * PADDING;
      return { ...block, texts, width, height: texts.length * LINE_HEIGHT + PADDING };
    });
    const { width, height, corners, edges } = layOut(boxes);
    this.width = width;
    /** @type {PlacedLine[]} */
    this.lines = boxes.flatMap((box, index) => {
      const [x, top] = corners[index];
      return box.texts.map((text, at) => {
        const y = top + PADDING / 2 + at * LINE_HEIGHT;
        return { text, line: rows[box.rows[at]].line, x, y, width: box.width };
      });
    });
    this.text = svg('g', {});
    const outlines = boxes.map((box, index) => {
      const [x, y] = corners[index];
      return svg('rect', { class: 'block', x, y, width: box.width, height: box.height, rx: 6 });
    });
    this.picture = svg(
      'svg',
      { width, height, viewBox: `0 0 ${width} ${height}` },
      arrowHead(),
      edges.map((edge) => drawEdge(edge, blocks[edge.from].successors.length === 2)),
      outlines,
      this.text,
    );
    const label = `Control-flow graph of ${name}`;
    this.element = html('div', { class: 'canvas', tabindex: 0, 'aria-label': label }, this.picture);
    this.element.style.setProperty('--readable', `${width * LEAST_SCALE}px`);
    this.element.addEventListener('scroll', () => this.refresh());
    this.element.addEventListener('remeasure', () => this.refresh());
  }

  get scale() {
    return this.picture.getBoundingClientRect().width / this.width;
  }

  refresh() {
    const [top, height] = [this.element.scrollTop, this.element.clientHeight].map(
      (it) => it / this.scale,
    );
    const near = this.lines.filter(({ y }) => y > top - height / 2 && y < top + 1.5 * height);
    this.text.replaceChildren(...near.map(drawLine));
    link.paint(this.text);
  }

  /** Scrolls to the selected line, or else to the entry. */
  reveal() {
    const { x, y, width } = this.lines.find(({ line }) => line === link.selected) ?? this.lines[0];
    const { element, scale } = this;
    const below = y * scale - element.scrollTop;
    if (below < 0 || below > element.clientHeight - LINE_HEIGHT) {
      element.scrollTop = y * scale - element.clientHeight / 3;
    }
    element.scrollLeft = (x + width / 2) * scale - element.clientWidth / 2;
    this.refresh();
  }
}

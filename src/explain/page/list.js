// A scrolling list that only makes elements for the rows in sight.

import { html } from './dom.js';

/** In pixels. `--row` in theme.css is the same. */
export const ROW_HEIGHT = 20;
const SPARE_ROWS = 8;

export class List {
  /**
   * @param {string} name
   * @param {(index: number) => HTMLElement} draw
   * @param {() => void} [drawn]
   */
  constructor(name, draw, drawn) {
    this.draw = draw;
    this.drawn = drawn;
    this.length = 0;
    this.sheet = html('div', { class: 'sheet', role: 'presentation' });
    this.element = html('div', { class: 'list', tabindex: 0, 'aria-label': name }, this.sheet);
    this.element.addEventListener('scroll', () => this.refresh());
    this.element.addEventListener('remeasure', () => this.refresh());
  }

  /** @param {number} length */
  resize(length) {
    this.length = length;
    this.sheet.style.height = `${length * ROW_HEIGHT}px`;
    this.refresh();
  }

  get rowsInSight() {
    return Math.floor(this.element.clientHeight / ROW_HEIGHT);
  }

  refresh() {
    const top = Math.floor(this.element.scrollTop / ROW_HEIGHT);
    const first = Math.max(0, Math.min(top, this.length - this.rowsInSight) - SPARE_ROWS);
    const end = Math.min(this.length, top + this.rowsInSight + SPARE_ROWS);
    this.sheet.style.paddingTop = `${first * ROW_HEIGHT}px`;
    this.sheet.replaceChildren(
      ...Array.from({ length: end - first }, (_, at) => this.draw(first + at)),
    );
    this.drawn?.();
  }

  /** Scrolls no further than needed. @param {number} index */
  keepInSight(index) {
    const { element } = this;
    const least = (index + 1) * ROW_HEIGHT - element.clientHeight;
    element.scrollTop = Math.min(Math.max(element.scrollTop, least), index * ROW_HEIGHT);
    this.refresh();
  }

  /** Brings a row that is out of sight, or nearly so, to the upper part. @param {number} index */
  reveal(index) {
    const position = index - this.element.scrollTop / ROW_HEIGHT;
    if (position < 1 || position > this.rowsInSight - 5) {
      this.element.scrollTop = (index - Math.floor(this.rowsInSight / 3)) * ROW_HEIGHT;
    }
    this.refresh();
  }
}

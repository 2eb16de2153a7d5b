// A column of code whose rows are linked to TAC lines, with sections that fold.

import { counted, page } from './data.js';
import { html, tell } from './dom.js';
import { link } from './link.js';
import { List } from './list.js';
import { coloured, explanation } from './syntax.js';

/** @typedef {{section: number, row?: number}} Item A row, or without one the section's heading. */

/** How many colours the TAC lines take in turn. code.css has them. */
const BANDS = 6;
const COMPACT = new Intl.NumberFormat('en-US', { notation: 'compact' });

/** Only the TAC lines that became something get a colour. */
const COMPILED_LINES = new Set(
  page.builds.flatMap(({ ir }) => ir.code.rows.map((row) => row.line)),
);

let panesMade = 0;

export class Pane {
  /**
   * @param {string} name
   * @param {import('./data.js').Code} code
   * @param {import('./glossary.js').Language} language
   * @param {ArrayLike<number>} [counts] How often each row ran.
   */
  constructor(name, code, language, counts) {
    this.code = code;
    this.language = language;
    this.counts = counts;
    this.id = `pane${panesMade++}`;
    this.isOpen = code.sections.map((section) => section.summary === null);
    /** @type {Item[]} */
    this.items = [];
    /** The item that the keys act on. */
    this.cursor = -1;
    /** In a replay: the next row to run, and the row that a running routine serves. */
    this.current = -1;
    this.site = -1;
    /** What Enter or a double click does on a row. @type {(row: number) => void} */
    this.activate = () => {};
    this.list = new List(
      name,
      (index) => this.draw(index),
      () => link.paint(this.list.element),
    );
    const gutter = code.rows.reduce((most, row) => Math.max(most, row.address?.length ?? 0), 0);
    this.list.element.style.setProperty('--gutter', `${gutter}ch`);
    this.list.element.role = 'listbox';
    this.listItems();
    this.listen();
  }

  listen() {
    const { element } = this.list;
    /** @param {Event} event @param {(index: number) => void} action */
    const withItem = (event, action) => {
      const index = /** @type {Element} */ (event.target)
        .closest('.row')
        ?.getAttribute('data-item');
      if (index) action(Number(index));
    };
    link.followPointer(element);
    element.addEventListener('pointermove', (event) => withItem(event, (at) => this.describe(at)));
    element.addEventListener('click', (event) =>
      withItem(event, (index) => {
        const isHeading = this.items[index].row === undefined;
        this.moveCursor(index);
        if (isHeading || event.detail === 2) this.press();
      }),
    );
    element.addEventListener('keydown', (event) => this.takeKey(event) && event.preventDefault());
    link.watchers.push((origin, isSelection) => {
      if (isSelection && origin !== this) this.revealSelection();
      link.paint(element);
    });
  }

  /** @param {KeyboardEvent} event */
  takeKey({ key }) {
    const [screen, all] = [this.list.rowsInSight, this.items.length];
    /** @type {Record<string, number>} */
    const moves = {
      ArrowUp: -1,
      ArrowDown: 1,
      PageUp: -screen,
      PageDown: screen,
      Home: -all,
      End: all,
    };
    if (key in moves && all > 0) {
      this.moveCursor(Math.max(0, Math.min(all - 1, this.cursor + moves[key])));
    } else if (key === 'Enter' && this.cursor >= 0) {
      this.press();
    } else {
      return false;
    }
    return true;
  }

  /** @param {number} section */
  endOf(section) {
    return this.code.sections[section + 1]?.start ?? this.code.rows.length;
  }

  listItems() {
    const { sections, rows } = this.code;
    this.items = sections.length > 0 ? [] : rows.map((_, row) => ({ section: -1, row }));
    sections.forEach(({ start }, section) => {
      this.items.push({ section });
      const end = this.isOpen[section] ? this.endOf(section) : start;
      for (let row = start; row < end; row++) this.items.push({ section, row });
    });
    this.list.resize(this.items.length);
  }

  /** @param {number} index */
  draw(index) {
    const { section, row } = this.items[index];
    const element = row === undefined ? this.drawHeading(section) : this.drawRow(row);
    Object.assign(element, { id: `${this.id}-${index}`, role: 'option' });
    element.ariaSelected = String(index === this.cursor);
    element.dataset.item = String(index);
    return element;
  }

  /** @param {number} section */
  drawHeading(section) {
    const { title, summary, start } = this.code.sections[section];
    const element = html(
      'div',
      { class: `row heading ${summary === null ? 'own' : ''}`, title: summary ?? undefined },
      html('span', 'arrow', this.isOpen[section] ? '▾' : '▸'),
      html('b', '', title),
      html('span', 'note', summary),
    );
    const holdsCurrent = start <= this.current && this.current < this.endOf(section);
    element.classList.toggle('current', holdsCurrent && !this.isOpen[section]);
    return element;
  }

  /** @param {number} index */
  drawRow(index) {
    const { text, note, address, line } = this.code.rows[index];
    const count = this.counts?.[index];
    const element = html(
      'div',
      {
        class: 'row',
        'data-line': line,
        'data-band': line && COMPILED_LINES.has(line) ? line % BANDS : undefined,
      },
      this.counts && html('span', 'count', count ? `${COMPACT.format(count)}×` : ''),
      html('span', 'address', address),
      html('span', 'text', coloured(text, this.language)),
      note && html('span', 'note', note),
    );
    element.classList.toggle('current', index === this.current);
    element.classList.toggle('site', index === this.site);
    return element;
  }

  /** @param {number} index */
  describe(index) {
    const { section, row } = this.items[index];
    if (row === undefined) {
      const { title, summary } = this.code.sections[section];
      return tell(summary ? `${title} — ${summary}` : title);
    }
    const count = this.counts?.[row];
    const runs = count ? ` Ran ${counted(count, 'time')}.` : '';
    tell(explanation(this.code.rows[row].text, this.language) + runs);
  }

  /** @param {number} index */
  moveCursor(index) {
    this.cursor = index;
    this.list.keepInSight(index);
    this.list.element.setAttribute('aria-activedescendant', `${this.id}-${index}`);
    this.describe(index);
    link.select(this.lineOf(this.items[index]), this);
  }

  press() {
    const { section, row } = this.items[this.cursor];
    if (row !== undefined) return this.activate(row);
    this.isOpen[section] = !this.isOpen[section];
    this.listItems();
  }

  /** @param {Item} item */
  lineOf({ row }) {
    return row === undefined ? 0 : (this.code.rows[row].line ?? 0);
  }

  revealSelection() {
    const index = this.items.findIndex((item) => this.lineOf(item) === link.selected);
    if (link.selected === 0 || index < 0) return;
    this.cursor = index;
    this.list.reveal(index);
  }

  /**
   * Shows where a replay stands. A routine is unfolded only for as long as it runs.
   * @param {number} current @param {number} site @param {number} shown The row to bring into sight.
   */
  follow(current, site, shown = current) {
    [this.current, this.site] = [current, site];
    const { sections } = this.code;
    const running = sections.findLastIndex(({ start }) => start <= shown);
    const isOpen = sections.map(({ summary }, at) => summary === null || at === running);
    if (isOpen.some((open, at) => open !== this.isOpen[at])) {
      [this.isOpen, this.cursor] = [isOpen, -1];
      this.listItems();
    }
    this.list.reveal(
      Math.max(
        0,
        this.items.findIndex(({ row }) => row === shown),
      ),
    );
  }
}

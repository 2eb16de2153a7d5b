// The TAC line that is pointed at and the one that is selected, which all panes share.

/** @typedef {(origin: ?object, isSelection: boolean) => void} Watcher */

/** Lines count from 1, and 0 is none. */
export const link = {
  pointed: 0,
  selected: 0,
  /** Those of the view that is open. @type {Watcher[]} */
  watchers: [],

  /** @param {number} line */
  point(line) {
    if (line === this.pointed) return;
    this.pointed = line;
    this.watchers.forEach((watcher) => watcher(null, false));
  },

  /** @param {number} line @param {?object} origin The pane that need not scroll to it. */
  select(line, origin) {
    this.selected = line;
    this.watchers.forEach((watcher) => watcher(origin, true));
  },

  /** Lights up the elements under `root` that come from those lines. @param {Element} root */
  paint(root) {
    for (const element of root.querySelectorAll('[data-line]')) {
      const line = Number(element.getAttribute('data-line'));
      element.classList.toggle('lit', line === this.pointed);
      element.classList.toggle('selected', line === this.selected);
    }
  },

  /** Makes the pointer light up the lines that it passes over. @param {HTMLElement} root */
  followPointer(root) {
    root.addEventListener('pointermove', (event) => this.point(lineAt(event)));
    root.addEventListener('pointerleave', () => this.point(0));
  },
};

/** The TAC line of the element that an event happened on. @param {Event} event */
export function lineAt(event) {
  const target = /** @type {Element} */ (event.target);
  return Number(target.closest('[data-line]')?.getAttribute('data-line') ?? 0);
}

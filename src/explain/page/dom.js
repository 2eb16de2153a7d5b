// Making elements. Strings always become text nodes: nothing on the page is parsed as markup.

/**
 * @typedef {Record<string, string | number | boolean | undefined>} Attributes
 * @typedef {Node | string | false | null | undefined} Child
 */

/**
 * @template {Element} E
 * @param {E} element @param {Attributes} attributes @param {Child[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, String(value));
  }
  for (const child of children) if (child) element.append(child);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Attributes | string} attributes Or just a class.
 * @param {...(Child | Child[])} children
 */
export function html(tag, attributes = {}, ...children) {
  const all = typeof attributes === 'string' ? { class: attributes || undefined } : attributes;
  return fill(document.createElement(tag), all, children.flat());
}

/** @param {string} tag @param {Attributes} attributes @param {...(Child | Child[])} children */
export function svg(tag, attributes, ...children) {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
  return fill(element, attributes, children.flat());
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {Child | Child[]} label @param {Attributes} attributes @param {() => void} action */
export function button(label, attributes, action) {
  const element = html('button', attributes, label);
  element.addEventListener('click', action);
  return element;
}

/**
 * A row of buttons, of which one is pressed.
 * @param {string} name @param {(Child | Child[])[]} labels @param {number} chosen
 * @param {(index: number) => void} choose
 */
export function choice(name, labels, chosen, choose) {
  const buttons = labels.map((label, index) =>
    button(label, { 'aria-pressed': index === chosen }, () => {
      buttons.forEach((each, at) => each.setAttribute('aria-pressed', String(at === index)));
      choose(index);
    }),
  );
  return html('div', { class: 'choice', role: 'group', 'aria-label': name }, buttons);
}

/** @param {string[]} headings @param {(Child | Child[])[][]} rows @param {string} kind */
export function table(headings, rows, kind = '') {
  const head = html(
    'tr',
    '',
    headings.map((heading) => html('th', '', heading)),
  );
  const body = rows.map((row) =>
    html(
      'tr',
      '',
      row.map((cell) => html('td', '', cell)),
    ),
  );
  return html(
    'table',
    kind,
    headings.length > 0 && html('thead', '', head),
    html('tbody', '', body),
  );
}

/** Shows a line at the foot of the page. @param {string} text */
export function tell(text) {
  byId('status').textContent = text;
}

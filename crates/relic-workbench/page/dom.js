// A minimal virtual DOM: `h` describes an element, and `patch` makes the page match. Text only ever
// becomes text nodes, never markup, so users' text cannot inject any.

/** @typedef {Record<string, string | number | boolean | null | undefined>} Attributes */
/** @typedef {{tag: string, attributes: Attributes, children: Child[]}} VNode */
/** @typedef {VNode | string | false | null | undefined} Child */

/**
 * The attributes that each element was last given.
 * @type {WeakMap<Element, Attributes>}
 */
const lastAttributes = new WeakMap();

/**
 * Describes an element, for `patch` or `build`.
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {...Child} children
 * @returns {VNode}
 */
export const h = (tag, attributes, ...children) => ({ tag, attributes, children });

/**
 * The names whose condition holds, as a `class` attribute.
 * @param {Record<string, unknown>} conditions
 */
export const classes = (conditions) =>
  Object.keys(conditions)
    .filter((name) => conditions[name])
    .join(" ");

/**
 * Capitalises a message, unless it starts with the name of a file or of the command.
 * @param {string} message
 */
export const capitalised = (message) =>
  message.replace(/^(?!relic|\S*\.\w)\w/, (first) => first.toUpperCase());

/**
 * The children for a message, with the parts in backticks shown as code.
 * @param {string} message
 */
export const prose = (message) =>
  message.split(/`([^`]+)`/).map((piece, index) => (index % 2 ? h("code", {}, piece) : piece));

/**
 * Gives `parent` these children. Elements are reused by position, so that the focus is not lost.
 * @param {Element} parent
 * @param {Child[]} children
 */
export function patch(parent, children) {
  let node = parent.firstChild;
  for (const child of children) {
    if (!child) continue;
    const name = typeof child === "string" ? "#text" : child.tag.toUpperCase();
    if (node?.nodeName !== name) {
      const fresh = typeof child === "string" ? new Text() : document.createElement(child.tag);
      if (node) node.replaceWith(fresh);
      else parent.append(fresh);
      node = fresh;
    }
    if (typeof child !== "string") update(/** @type {Element} */ (node), child);
    else if (node.nodeValue !== child) node.nodeValue = child;
    node = node.nextSibling;
  }
  while (node) {
    const surplus = node;
    node = node.nextSibling;
    surplus.remove();
  }
}

/** @param {VNode} vnode */
export function build(vnode) {
  const element = document.createElement(vnode.tag);
  update(element, vnode);
  return element;
}

/**
 * @param {Element} element
 * @param {VNode} vnode
 */
function update(element, { attributes, children }) {
  const before = lastAttributes.get(element) ?? {};
  for (const name of Object.keys({ ...before, ...attributes })) {
    const value = attributes[name] ?? false;
    if (value === before[name]) continue;
    if (value === false) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? "" : String(value));
  }
  lastAttributes.set(element, attributes);
  patch(element, children);
}

/**
 * The element that `selector` finds. Throws if there is none of that type.
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} within
 * @returns {T}
 */
export function find(selector, type, within = document) {
  const element = within.querySelector(selector);
  if (element instanceof type) return element;
  throw new Error(`the page has no ${selector}`);
}

/** @param {string} id */
export const part = (id) => find(`#${id}`, HTMLElement);

/**
 * The nearest element around an event's target that matches `selector`.
 * @param {Event} event
 * @param {string} selector
 */
export function targetOf(event, selector) {
  const found = event.target instanceof Element && event.target.closest(selector);
  return found instanceof HTMLElement ? found : null;
}

/**
 * Calls `submit` with the form's one field whenever Enter is pressed in it.
 * @param {Element} form
 * @param {(field: HTMLInputElement) => void} submit
 */
export function onSubmit(form, submit) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    submit(find("input", HTMLInputElement, form));
  });
}

// Elements are built here and nowhere else. Children become text nodes, so what users wrote is never read as markup.

const SVG = "http://www.w3.org/2000/svg";
let ids = 0;

/** `h("a.button.primary", { href }, "Text")`. The attributes may be left out; those named `on…` are listeners. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElement(tag), classes, rest);
}

export function svg(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElementNS(SVG, tag), classes, rest);
}

/** Replaces the children. Lists are flattened; null, false and empty text are skipped. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

/** As `fill`, but the focus returns to the control that has the same `data-focus`. */
export function refill(element, ...children) {
  const key = element.contains(document.activeElement) && document.activeElement.dataset.focus;
  fill(element, ...children);
  if (key) focusOn(element, key);
  return element;
}

export function focusOn(element, key) {
  element.querySelector(`[data-focus="${CSS.escape(key)}"]`)?.focus();
}

export function uniqueId() {
  return `id-${++ids}`;
}

function build(element, classes, rest) {
  element.classList.add(...classes);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  fill(element, rest);
  for (const [name, value] of Object.entries(attributes)) {
    if (value === null || value === undefined || value === false) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "value") element.value = value;
    else element.setAttribute(name, value === true ? "" : value);
  }
  return element;
}

// Elements are built from text nodes, never from markup, so what users write stays text.

export function h(name, attributes = {}, ...children) {
  const [tag, ...classes] = name.split(".");
  const svg = ["svg", "path", "text", "line", "circle"].includes(tag);
  const element = svg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  if (classes.length) element.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (key === "style") Object.assign(element.style, value);
    else if (key.startsWith("aria-") && value != null) element.setAttribute(key, value);
    else if (value != null && value !== false) element.setAttribute(key, value === true ? "" : value);
  }
  element.append(...nodes(children));
  return element;
}

const nodes = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** Replace an element's content. What has an id keeps its focus, its caret, and stays open. */
export function fill(element, ...children) {
  const focused = element.contains(document.activeElement) ? document.activeElement : null;
  const caret = focused?.type === "text" && [focused.value, focused.selectionStart, focused.selectionEnd];
  const open = [...element.querySelectorAll("details[id]")].map((details) => [details.id, details.open]);
  const scrolled = element.scrollTop;
  element.replaceChildren(...nodes(children));
  for (const [id, state] of open) document.getElementById(id)?.toggleAttribute("open", state);
  element.scrollTop = scrolled;
  const again = focused?.id && document.getElementById(focused.id);
  if (!again) return;
  again.focus({ preventScroll: true });
  if (caret && again.type === "text") {
    again.value = caret[0];
    again.setSelectionRange(caret[1], caret[2]);
  }
}

/** `choices` are pairs of a value and its text. */
export function select(attributes, choices, chosen, onchoice) {
  const options = choices.map(([value, text]) => h("option", { value, selected: value === chosen }, text));
  return h("select", { ...attributes, onchange: (event) => onchoice(choices[event.target.selectedIndex][0]) }, options);
}

export const swatch = (colour) => h("span.swatch", { style: { background: colour } });

export function labelled(label, control, help) {
  if (help) control.setAttribute("aria-describedby", `${control.id}-help`);
  return h("div.field", {}, h("label", { for: control.id }, label), control,
    help && h("p.fine", { id: `${control.id}-help` }, help));
}

export const checkbox = (id, label, checked, onchoice) =>
  h("label.tick", {}, h("input", { id, type: "checkbox", checked, onchange: (event) => onchoice(event.target.checked) }), label);

export const empty = (title, advice, ...more) => h("div.empty", {}, h("h2", {}, title), h("p", {}, advice), more);

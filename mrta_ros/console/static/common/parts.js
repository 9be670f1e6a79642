// The small parts that both the editor and the watch are made of.

import { h } from "./dom.js";
import { icon } from "./icons.js";

const MOST_ROWS = 60;

/** `look` has the classes, of which `bare` hides the label from all but screen readers. */
export function button(label, onclick, { symbol, look = "", ...attributes } = {}) {
  const title = look.includes("bare") ? label : null;
  const all = { type: "button", class: look, title, onclick, ...attributes };
  return h("button", all, symbol && icon(symbol), h("span", {}, label));
}

/** `tone` is good, doubtful, bad or plain. */
export const pill = (tone, text, symbol) =>
  h("span.pill", { class: tone }, symbol && icon(symbol), text);

export const notice = (tone, symbol, title, text, ...actions) =>
  h(
    "div.notice",
    { class: tone, key: title },
    icon(symbol),
    h("p", {}, h("b", {}, title), " ", text),
    actions,
  );

/** A line of a list that opens something. */
export const row = ({ key, onclick, symbol, title, text, aside }) =>
  h(
    "li",
    { key },
    h(
      "button.row",
      { type: "button", onclick },
      symbol,
      h("span.words", {}, h("b", {}, title), text && h("span.quiet", {}, text)),
      aside,
    ),
  );

export const empty = (text) => h("p.empty", {}, text);

/** The first of many things, with a box to search their names if they need one. */
export function searchedList(noun, items, search, onSearch, rowOf) {
  const words = search.toLowerCase();
  const found = items.filter(({ name }) => name.toLowerCase().includes(words));
  const oninput = ({ target }) => onSearch(target.value);
  const label = `Search ${items.length} ${noun}`;
  const box = { type: "search", placeholder: label, "aria-label": label, value: search, oninput };
  return [
    (items.length > 8 || search) && h("input.search", box),
    h("ul.rows", {}, found.slice(0, MOST_ROWS).map(rowOf)),
    found.length > MOST_ROWS && empty(`${found.length - MOST_ROWS} more. Search to find them.`),
    search && !found.length && empty(`No ${noun} have that in their name.`),
  ];
}

export function tabs(names, current, onChoose, content) {
  const onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step) return;
    const index = (names.indexOf(current) + step + names.length) % names.length;
    event.currentTarget.children[index].focus();
    onChoose(names[index]);
  };
  const tab = (name) => {
    const isCurrent = name === current;
    const state = { role: "tab", "aria-selected": isCurrent, tabindex: isCurrent ? 0 : -1 };
    return button(name, () => onChoose(name), state);
  };
  return [
    h("nav.tabs", { role: "tablist", onkeydown }, names.map(tab)),
    h("div.sheet", { role: "tabpanel", "aria-label": current, key: current }, content),
  ];
}

/** One thing in full, in place of the lists. */
export function detail({ key, symbol, title, onBack, aside }, ...content) {
  const back = button("Back", onBack, { symbol: "back", look: "bare plain", id: "back" });
  return [
    h("header.heading", {}, back, symbol, h("h2", {}, title), aside),
    h("div.sheet", { key }, content),
  ];
}

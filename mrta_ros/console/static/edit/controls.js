// A control for each type of field. It shows the value as the file has it, and gives a new one.

import { h } from "../common/dom.js";
import { button } from "../common/parts.js";
import { faultText } from "../common/wording.js";

const MOST_CHIPS = 12;
const isNumeric = (text) => text !== "" && Number.isFinite(Number(text));
/** What is no number is passed on as it is, so that the server says what is wrong with it. */
const asNumber = (text) => (isNumeric(text) ? Number(text) : text);
const asText = (value) => (typeof value === "string" ? value : JSON.stringify(value));
const split = (text, at) =>
  text
    .split(at)
    .map((part) => part.trim())
    .filter(Boolean);

/** How each type of value is shown in a box, and read from it. */
const NOTATIONS = {
  text: [asText, (text) => text],
  number: [asText, asNumber],
  angle: [
    (radians) => (isNumeric(radians) ? String(+((radians * 180) / Math.PI).toFixed(1)) : radians),
    (degrees) => (isNumeric(degrees) ? +((degrees * Math.PI) / 180).toFixed(4) : degrees),
  ],
  times: [
    (value) =>
      typeof value === "string" || Array.isArray(value)
        ? asText(value)
        : Object.entries(value)
            .map(([name, time]) => `${name}: ${time}`)
            .join(", "),
    (text) => {
      const pairs = split(text, ",").map((pair) => split(pair, ":"));
      if (!pairs.every((pair) => pair.length === 2)) return asNumber(text);
      return Object.fromEntries(pairs.map(([name, time]) => [name, asNumber(time)]));
    },
  ],
  spans: [
    (value) => [value].flat().map(asText).join("; "),
    (text) => (text.includes(";") ? split(text, ";") : text),
  ],
};

/** `set` takes the new value, or null for the default. `known` has names to offer. */
export function control(field, value, set, { known = [], faults = [] } = {}) {
  const told = faults.map((fault) => h("span.fault", {}, faultText({ ...fault, field: "" })));
  const attributes = { key: field.key, class: field.isWide && "wide" };
  const own = { name: field.key, "aria-invalid": faults.length > 0 };
  if (field.type === "flag") return h("div.field", attributes, tick(field, value, set, own), told);
  const label = h("span", {}, field.label);
  if (field.type === "names") {
    const group = { ...attributes, role: "group", "aria-label": field.label };
    return h("div.field", group, label, chips(field, value, set, known), told);
  }
  const input = field.type === "choice" ? menu : box;
  return h("label.field", attributes, label, input(field, value, set, own, known), told);
}

const suggestions = (id, names) =>
  h(
    "datalist",
    { id },
    names.slice(0, 200).map((value) => h("option", { value })),
  );

function box({ type, key, hint }, value, set, attributes, known) {
  const [written, read] = NOTATIONS[type];
  const onchange = ({ target }) => set(target.value.trim() ? read(target.value.trim()) : null);
  const shown = { value: value == null ? "" : written(value), placeholder: hint, onchange };
  const list = known.length > 0 && `known-${key}`;
  const input = h("input", {
    ...attributes,
    ...shown,
    list,
    autocomplete: "off",
    spellcheck: "false",
  });
  return [input, list && suggestions(list, known)];
}

function menu({ options, hint }, value, set, attributes) {
  const letters = (word) =>
    String(word)
      .toLowerCase()
      .replace(/[^a-z]/g, "");
  const chosen = Object.keys(options).find((option) => letters(option) === letters(value ?? hint));
  return h(
    "select",
    { ...attributes, value: chosen ?? "", onchange: ({ target }) => set(target.value) },
    Object.entries(options).map(([option, text]) => h("option", { value: option }, text)),
  );
}

function tick({ label, hint: usual }, value, set, attributes) {
  const checked = value == null ? usual : /^(true|yes|on|1)$/i.test(value);
  const onchange = ({ target }) => set(target.checked === usual ? null : target.checked);
  return h(
    "label.tick",
    {},
    h("input", { ...attributes, type: "checkbox", checked, onchange }),
    label,
  );
}

const namesIn = (value) =>
  Array.isArray(value) ? value.map(asText) : split(`${value ?? ""}`, /[,;]/);

/** `set` is given a function of the value by then, so that quick clicks all count. */
function chips({ key, label, among }, value, set, known) {
  const plain = (name) => (among === "measurements" ? name.toLowerCase() : name);
  const has = (names, name) => names.some((other) => plain(other) === plain(name));
  const change = (added, removed) =>
    set((latest) => {
      const kept = namesIn(latest).filter((name) => !has(removed, name));
      const names = [...kept, ...added.filter((name) => !has(kept, name))];
      return names.length || key === "sensors" || key === "measurements" ? names : null;
    });
  const chosen = namesIn(value);
  const offered = known.length <= MOST_CHIPS ? known : [];
  const chip = (name) => {
    const isOn = has(chosen, name);
    const toggle = () => (isOn ? change([], [name]) : change([name], []));
    return button(name, toggle, {
      key: name,
      symbol: isOn ? "check" : "add",
      "aria-pressed": isOn,
    });
  };
  const onchange = ({ target }) => {
    const typed = target.value.trim();
    change(known.includes(typed) ? [typed] : namesIn(typed), []);
    target.value = "";
  };
  const list = `known-${key}`;
  const takesMore = among === "measurements" || !offered.length;
  const box = { name: key, list, onchange, placeholder: "Add…", "aria-label": `Add to: ${label}` };
  return h(
    "div.chips",
    {},
    [...offered, ...chosen.filter((name) => !has(offered, name))].map(chip),
    takesMore && [h("input", { ...box, autocomplete: "off" }), suggestions(list, known)],
  );
}

// The card that says whether the draft can be planned, and what is wrong with it.

import { h } from "../common/dom.js";
import { icon, mark } from "../common/icons.js";
import { button, pill } from "../common/parts.js";
import { revealPanel } from "../common/shell.js";
import { counted, duration, faultText } from "../common/wording.js";

const MOST_ENTRIES = 30;

export function verdict(editor) {
  const { view, outcome, isPlanning } = editor.draft;
  const [{ faults }, plan] = [editor, outcome?.plan];
  const entries = [
    ...faults.map((fault) => faultEntry(editor, fault)),
    ...(plan?.unassigned ?? []).map((task) => undoneEntry(editor, task)),
    ...(plan?.overdue ?? []).map((task) => overdueEntry(editor, task)),
    ...[...view.warnings, ...(plan?.warnings ?? [])].map((text) => entry(icon("note"), null, text)),
  ];
  const hidden = entries.length - MOST_ENTRIES;
  const [tone, symbol, title, text] = headline(view.items, faults, plan);
  const progress = isPlanning && pill("plain", "Planning…");
  return h(
    "section.card",
    { id: "verdict", class: tone, "aria-busy": isPlanning },
    h("header", {}, icon(symbol), h("h2", { "aria-live": "polite" }, title), progress),
    text && h("p", {}, text),
    h(
      "ul.entries",
      {},
      entries.slice(0, MOST_ENTRIES),
      hidden > 0 && h("li", {}, `${hidden} more`),
    ),
  );
}

function headline({ sites, robots }, faults, plan) {
  if (faults.length) return ["bad", "cross", counted(faults.length, "fault"), plan?.coverage];
  if (!sites.length) {
    const next = robots.length ? "Place sites on the map." : "Add a robot, and place sites.";
    return ["plain", "note", "Nothing to plan yet", next];
  }
  if (!plan) return ["plain", "clock", "No plan yet"];
  const isWhole = !plan.unassigned.length && !plan.overdue.length;
  return [isWhole ? "good" : "bad", isWhole ? "check" : "cross", plan.coverage, plan.cost];
}

const entry = (symbol, title, text) =>
  h("li", {}, symbol, h("p.words", {}, title && h("span", {}, title), h("span", {}, text)));

function faultEntry(editor, fault) {
  const [group, index] = fault.item ?? [];
  const item = editor.draft.view.items[group]?.[index];
  const place = fault.line && `${fault.file}, line ${fault.line}`;
  if (!item) return entry(mark("not_done"), place && h("b", {}, place), faultText(fault));
  const label = [item.name || "No name", fault.key].filter(Boolean).join(": ");
  const open = () => {
    editor.select({ group, index });
    revealPanel();
  };
  const link = button(label, open, { look: "link", title: place });
  return entry(mark("not_done"), link, faultText({ ...fault, field: "" }));
}

function undoneEntry(editor, task) {
  return entry(mark("not_done"), taskLink(editor, task, "is left undone"), task.reason);
}

function overdueEntry(editor, task) {
  const text = `by up to ${duration(task.seconds)}; add a robot that measures it, or read it less often`;
  return entry(mark("overdue"), taskLink(editor, task, "will be overdue"), text);
}

function taskLink(editor, { site, measurement }, words) {
  const open = () => {
    const index = editor.draft.view.items.sites.findIndex(({ name }) => name === site);
    if (index >= 0) editor.select({ group: "sites", index });
    revealPanel();
  };
  return button(`${measurement} at ${site} ${words}`, open, { look: "link" });
}

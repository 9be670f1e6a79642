// The editor: what is selected, and what the page shows of the draft.

import { get } from "../common/api.js";
import { byId, h, oncePerFrame, show } from "../common/dom.js";
import { notice, tabs } from "../common/parts.js";
import { showPanel, toast } from "../common/shell.js";
import { help, notices, tools, topBar } from "./bars.js";
import { Draft } from "./draft.js";
import { itemForm, missionForm } from "./forms.js";
import { LISTS } from "./lists.js";
import { MapEditor } from "./map_editor.js";
import { NEW_ITEM } from "./new_items.js";
import { itemOf, pointsOf } from "./places.js";
import { verdict } from "./verdict.js";

const SHEETS = { ...LISTS, Mission: missionForm, File: fileSheet };
const TAB_OF = { sites: "Sites", robots: "Robots", alarms: "Alarms" };

class Editor {
  constructor() {
    Object.assign(this, { selection: null, tab: "Sites", search: "" });
    this.render = oncePerFrame(() => this.draw());
    this.draft = new Draft(this.render);
    this.mapEditor = new MapEditor(this);
    addEventListener("themechange", this.render);
    addEventListener("keydown", (event) => this.onShortcut(event));
    addEventListener("beforeunload", (event) => {
      if (this.draft.isEdited) event.preventDefault();
    });
  }

  /** Those of the text, and those that planning it has found. */
  get faults() {
    const { view, outcome } = this.draft;
    return view.faults.length || outcome?.text !== view.text ? view.faults : outcome.faults;
  }

  set(state) {
    Object.assign(this, state);
    this.render();
  }

  select(place) {
    this.settled();
    if (!place) return this.set({ selection: null });
    const { group, index, corner } = place;
    this.set({ selection: { group, index, corner }, tab: TAB_OF[group] ?? "Places" });
    const [x, y] = pointsOf(itemOf(this.draft.view, place))[corner ?? 0] ?? [];
    if (!this.mapEditor.pane.press && place.group !== "zones") this.mapEditor.pane.reveal({ x, y });
  }

  /** The draft, once it has been given what is half typed or half moved. */
  settled() {
    this.mapEditor.endNudge();
    const typing = document.activeElement;
    if (typing.matches("input, textarea")) {
      typing.blur();
      typing.focus();
    }
    return this.draft;
  }

  async add(group, where) {
    const { draft } = this;
    if (!(await draft.edit(() => NEW_ITEM[group](draft.view.items, where)))) return;
    this.select({ group, index: draft.view.items[group].findLastIndex((item) => item.path) });
  }

  /** What is selected: a zone's corner, unless the `whole` zone is meant. */
  remove(whole = false) {
    const { corner, ...place } = this.selection;
    const { path, file, name } = itemOf(this.settled().view, place);
    if (file) return toast(`This comes from ${file}. Remove it there`, true);
    if (!path.length) return toast("A mission needs its depot", true);
    const isCorner = !whole && corner !== undefined;
    this.select(isCorner ? place : null);
    const edit = { op: "set", path: isCorner ? [...path, "polygon", corner] : path, value: null };
    this.draft.edit([edit]).then((isDone) => isDone && !isCorner && toast(`Removed ${name}`));
  }

  onShortcut(event) {
    if (!(event.ctrlKey || event.metaKey) || !this.draft.view) return;
    const [key, isTyping] = [event.key.toLowerCase(), event.target.matches("input, textarea")];
    if (key === "s") this.settled().save();
    else if (isTyping || (key !== "z" && key !== "y")) return;
    else if (key === "y" || event.shiftKey) this.settled().redo();
    else this.settled().undo();
    event.preventDefault();
  }

  draw() {
    const { draft, mapEditor } = this;
    show(byId("notices"), notices(draft));
    if (!draft.view || !draft.disk) return;
    if (this.selection && !itemOf(draft.view, this.selection)) this.selection = null;
    document.title = `${draft.isChanged ? "• " : ""}${draft.disk.name} · mrta edit`;
    show(byId("top"), topBar(this));
    show(byId("tools"), tools(this));
    show(byId("first"), verdict(this));
    const choose = (tab) => this.set({ tab, search: "", refusedText: null });
    const sheets = () => tabs(Object.keys(SHEETS), this.tab, choose, SHEETS[this.tab](this));
    showPanel(this.selection ? itemForm(this) : sheets());
    const legend = {
      home: "home",
      charger: "charger",
      waiting: "site",
      overdue: draft.outcome?.plan?.overdue.length > 0 && "will be overdue",
      not_done: "fault, or undone",
    };
    mapEditor.pane.showFooter(help(this), legend);
    mapEditor.refresh();
  }
}

function fileSheet(editor) {
  const { draft } = editor;
  const onchange = async ({ target }) => {
    editor.set({ refusedText: (await draft.replaceText(target.value)) ? null : draft.view.text });
  };
  const attributes = { "aria-label": "The file's text", spellcheck: "false", onchange };
  return [
    editor.refusedText === draft.view.text
      ? h("p.fault", {}, "This text cannot be used, and will not be saved until it is corrected.")
      : h("p.quiet", {}, "This is what will be saved. A change counts when you leave the box."),
    h("textarea", { ...attributes, value: draft.view.text }),
  ];
}

/** A viewer may not have a text checked or planned, so gets the saved file to read. */
async function showToViewer() {
  const { name, text } = await get("draft");
  const box = h("textarea", { "aria-label": name, readonly: true, value: text });
  show(byId("app"), notice("doubtful", "lock", name, "A viewer's token can only read it."), box);
}

export let editor = null;

export function start(session) {
  if (session.role !== "operator") return showToViewer();
  byId("app").classList.add("editing");
  editor = new Editor();
  return editor.draft.start();
}

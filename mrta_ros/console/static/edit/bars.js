// The editor's top bar, its notices and its tools.

import { download, h } from "../common/dom.js";
import { button, notice, pill } from "../common/parts.js";
import { ask, themeButton } from "../common/shell.js";
import { counted } from "../common/wording.js";

export function topBar(editor) {
  const { draft } = editor;
  const { sites, robots } = draft.view.items;
  const travel = (label, symbol, steps, go) =>
    button(label, go, { symbol, look: "bare", disabled: !steps.length });
  const state = draft.isChanged ? pill("doubtful", "Not saved") : pill("good", "Saved", "check");
  return [
    h("div.title", {}, h("img", { src: "icon.svg", alt: "" }), h("h1", {}, draft.disk.name), state),
    h("p.summary", {}, `${counted(sites.length, "site")} · ${counted(robots.length, "robot")}`),
    h(
      "div.actions",
      {},
      travel("Undo", "undo", draft.undos, () => editor.settled().undo()),
      travel("Redo", "redo", draft.redos, () => editor.settled().redo()),
      button("Save", () => editor.settled().save(), { look: "primary" }),
      themeButton(),
    ),
  ];
}

export function notices(draft) {
  const keep = () => download(draft.disk.name, new Blob([draft.view.text]));
  const copy = draft.view && button("Download my version", keep, { symbol: "download" });
  const reopen = async () => {
    const question = { title: "Open the newer file?", action: "Discard mine", look: "danger" };
    if (await ask(question, h("p", {}, "Your unsaved changes will be lost."))) draft.reopen();
  };
  if (!draft.isOnline) {
    const text = "Your changes so far are kept in this tab. Start mrta edit again to go on.";
    return notice("bad", "offline", "The editor's server does not answer.", text, copy);
  }
  if (draft.unreadable) {
    const title = "The file cannot be read. Correct it with a text editor.";
    return notice("bad", "cross", title, draft.unreadable, copy);
  }
  if (!draft.isOutdated || !draft.isEdited) return null;
  const title = "Somebody else has changed the file.";
  const text = "Saving would overwrite their work, so it is refused.";
  return notice("doubtful", "alarm", title, text, copy, button("Open the newer file", reopen));
}

export function tools({ mapEditor, selection, draft }) {
  const robot = selection?.group === "robots" && draft.view.items.robots[selection.index];
  const tool = (name, symbol, label, key) => {
    const choose = (event) => {
      mapEditor.use(name);
      mapEditor.pane.focusForPlacing(event);
    };
    const title = `${label} (${key} on the map)`;
    const state = { "aria-pressed": mapEditor.tool === name };
    return button(label, choose, { symbol, look: "plain", title, ...state });
  };
  return [
    tool("select", "select", "Select", "V"),
    tool("sites", "site", "Site", "S"),
    tool("chargers", "charger", "Charger", "C"),
    tool("zones", "zone", "Zone", "Z"),
    tool("home", "home", robot ? "Home" : "Depot", "H"),
    mapEditor.sketch.length >= 3 &&
      button("Finish the zone", () => mapEditor.finishZone(), { symbol: "check" }),
  ];
}

export function help({ mapEditor: { tool, selected } }) {
  const keys = "or use the arrow keys and Enter. Esc stops.";
  if (tool === "zones") return `Click each corner and then the first again, ${keys}`;
  if (tool !== "select") return `Click where it goes, ${keys}`;
  if (!selected)
    return "Click or drag anything. On the map, N and P pick the next and the previous.";
  if (selected.file)
    return `${selected.name} comes from ${selected.file}, and cannot be moved here.`;
  const corners = selected.corners ? " Enter picks its corners in turn." : "";
  return `Drag ${selected.name}, or move it with the arrow keys; Shift goes further.${corners}`;
}

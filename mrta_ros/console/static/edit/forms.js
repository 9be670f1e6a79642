// The form of one site, robot, charger, zone or alarm rule, or of the mission as a whole.

import { h } from "../common/dom.js";
import { icon } from "../common/icons.js";
import { button, detail } from "../common/parts.js";
import { duration, faultText, figure } from "../common/wording.js";
import { control } from "./controls.js";
import { FIELDS } from "./field_lists.js";
import { symbolOf } from "./lists.js";
import { measurementsOf } from "./new_items.js";
import { itemOf, moveEdits, pointsOf, positionKey } from "./places.js";

export function itemForm(editor) {
  const { draft, selection } = editor;
  const { group, index } = selection;
  const item = itemOf(draft.view, selection);
  const isOwn = (fault) => String(fault.item) === `${group},${index}` || fault.key === group;
  const faults = editor.faults.filter((fault) => isOwn(fault) && (fault.item || group === "depot"));
  const shown = FIELDS[group].flat().map(({ key }) => key);
  const others = faults.filter(({ key }) => item.file || !shown.includes(key));
  const remove = () => editor.remove(true);
  const heading = {
    key: `${group} ${index} ${draft.refusals} ${draft.order}`,
    symbol: symbolOf(group, item),
    title: item.name || "No name",
    onBack: () => editor.select(null),
    aside:
      item.path?.length > 0 &&
      button("Remove", remove, { symbol: "remove", look: "bare plain risky" }),
  };
  return detail(
    heading,
    others.map((fault) => h("p.fault", {}, faultText(fault))),
    item.file
      ? h("p.actions.quiet", {}, icon("lock"), `This comes from ${item.file}. Change it there.`)
      : fields(draft, group, item, faults, placeFields(editor, group, item)),
    group === "robots" && routeOf(draft, item),
  );
}

export function missionForm({ draft, faults }) {
  const mission = { path: [], fields: draft.view.fields };
  const own = faults.filter(({ item }) => !item);
  const { map } = mission.fields;
  return [
    h("div", { key: draft.refusals }, fields(draft, "mission", mission, own, [])),
    h(
      "p.quiet",
      {},
      map ? `The map is ${map}.` : "Without a map, robots travel in straight lines.",
    ),
  ];
}

function fields(draft, group, { path, fields: values }, faults, place) {
  const { items } = draft.view;
  const knownOf = (among) =>
    among === "measurements" ? measurementsOf(items) : items[among]?.map(({ name }) => name);
  const latest = (key) =>
    items[group] && draft.view.items[group].find((i) => `${i.path}` === `${path}`).fields[key];
  const setter = (key) => (value) => {
    const set = (name, to) => ({ op: "set", path: [...path, name], value: to });
    if (typeof value === "function") return draft.edit(() => [set(key, value(latest(key)))]);
    // The figure of a zone's former kind would be a fault.
    const stale = FIELDS[group][0].filter(({ onlyFor }) => key === "kind" && onlyFor);
    return draft.edit([set(key, value), ...stale.map((field) => set(field.key, null))]);
  };
  const kind = String(values.kind).toLowerCase().replace(/[- ]/, "_");
  const [usual, folded] = FIELDS[group].map((list) =>
    list
      .filter(({ key, onlyFor }) => !onlyFor || onlyFor === kind || values[key] != null)
      .map((field) =>
        control(field, values[field.key], setter(field.key), {
          known: knownOf(field.among),
          faults: faults.filter(({ key }) => key === field.key),
        }),
      ),
  );
  const isUsed = ({ key }) => values[key] != null || faults.some((fault) => fault.key === key);
  const used = FIELDS[group][1].filter(isUsed).length;
  const summary = h("summary", {}, used ? `More (${used} set)` : "More");
  const more = h("details.field.wide", {}, summary, h("div.fields", {}, folded));
  return h("div.fields", {}, usual, place, folded.length > 0 && more);
}

function placeFields(editor, group, item) {
  const { draft, mapEditor } = editor;
  if (group === "alarms") return [];
  if (group === "zones") return cornerFields(editor, item);
  const key = positionKey(group, item.fields);
  const written = JSON.stringify([item.fields[key], Object.keys(item.fields)]);
  const isInDegrees = /"lat(itude)?"/i.test(written);
  const [point] = pointsOf(item);
  const moveTo = (to) => draft.edit(moveEdits(group, item, [to]));
  const placeHome = (event) => {
    mapEditor.use("home");
    mapEditor.pane.focusForPlacing(event);
  };
  const useDepot = () => draft.edit([{ op: "set", path: [...item.path, "home"], value: null }]);
  return [
    (point || group !== "robots") && coordinates(group === "robots" ? "Home " : "", point, moveTo),
    isInDegrees &&
      h("p.field.wide.quiet", {}, "The file has this in latitude and longitude, and keeps it so."),
    group === "robots" &&
      h(
        "div.field.wide.actions",
        {},
        button("Place its home", placeHome, { symbol: "home" }),
        point && button("Use the depot", useDepot),
      ),
  ];
}

function coordinates(prefix, point, moveTo) {
  return ["x", "y"].map((key, axis) => {
    const field = { type: "number", key, label: `${prefix}${key} (m)` };
    const set = (value) => {
      const to = [...(point ?? [0, 0])];
      to[axis] = value;
      moveTo(to);
    };
    return control(field, point?.[axis], set);
  });
}

function cornerFields({ draft, selection: { corner } }, zone) {
  const corners = pointsOf(zone);
  if (!corners[corner]) {
    return h("p.field.wide.quiet", {}, "Pick a corner on the map to move it, or to add one.");
  }
  const path = [...zone.path, "polygon"];
  const next = corners[(corner + 1) % corners.length];
  const value = corners[corner].map((own, axis) => +((own + next[axis]) / 2).toFixed(3));
  const add = () => draft.edit([{ op: "insert", path, index: corner + 1, value }]);
  const moveTo = (to) => draft.edit([{ op: "move", path: [...path, corner], to }]);
  return [
    coordinates(`Corner ${corner + 1}: `, corners[corner], moveTo),
    h("div.field.wide.actions", {}, button("Add a corner after it", add, { symbol: "add" })),
  ];
}

function routeOf({ outcome }, { name }) {
  const route = outcome?.plan?.routes.find(({ robot }) => robot === name);
  if (!route?.sites.length) return null;
  const title = `Route: ${duration(route.seconds)}, ${figure(route.energy)} energy`;
  return [h("h3", {}, title), h("p", {}, route.sites.join(" → "))];
}

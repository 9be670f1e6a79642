// The tabs that list what a mission has.

import { h } from "../common/dom.js";
import { icon, mark, robotMark } from "../common/icons.js";
import { button, empty, pill, row, searchedList } from "../common/parts.js";
import { counted, duration } from "../common/wording.js";

export function symbolOf(group, item) {
  if (group === "robots") return robotMark(item.colour);
  if (group === "zones") return icon("zone");
  return mark({ sites: "waiting", chargers: "charger", depot: "home", alarms: "alarm" }[group]);
}

function periodOf(every) {
  if (typeof every !== "string") return "periods by measurement";
  return every === "once" ? every : `every ${Number(every) ? duration(Number(every)) : every}`;
}

const WORDS = {
  sites: ({ measurements, fields, file }) => [
    measurements.join(", "),
    fields?.every && periodOf(fields.every),
    file && `from ${file}`,
  ],
  robots: ({ sensors, name }, plan) => {
    const route = plan?.routes.find(({ robot }) => robot === name);
    const work = route && `${counted(route.sites.length, "stop")}, ${duration(route.seconds)}`;
    return [work, sensors.join(", ")];
  },
  chargers: () => ["charger"],
  zones: ({ kind, file }) => [`${kind.replace("_", " ")} zone`, file && `from ${file}`],
  alarms: ({ fields }) => [fields.severity ?? "high", fields.survey && `survey ${fields.survey} m`],
  depot: () => ["the home of robots that have no other"],
};

function list(editor, noun, ...groups) {
  const { view, outcome } = editor.draft;
  const itemsOf = (group) => (group === "depot" ? [{ name: "Depot" }] : view.items[group]);
  const entries = groups.flatMap((group) =>
    itemsOf(group).map((item, index) => ({ name: item.name, item, group, index })),
  );
  const faulty = new Set(editor.faults.map(({ item }) => String(item)));
  const rowOf = ({ name, item, group, index }) =>
    row({
      key: `${group} ${index}`,
      onclick: () => editor.select({ group, index }),
      symbol: symbolOf(group, item),
      title: name || "No name",
      text: WORDS[group](item, outcome?.plan).filter(Boolean).join(" · "),
      aside: faulty.has(`${group},${index}`) ? pill("bad", "Fault") : item.file && icon("lock"),
    });
  return searchedList(noun, entries, editor.search, (search) => editor.set({ search }), rowOf);
}

const adder = (editor, label, group) =>
  h(
    "div.actions",
    {},
    button(label, () => editor.add(group), { symbol: "add" }),
  );

const unlessAny = (editor, group, text) => !editor.draft.view.items[group].length && empty(text);

export const LISTS = {
  Sites: (editor) => [
    list(editor, "sites", "sites"),
    unlessAny(
      editor,
      "sites",
      "No sites yet. Choose Site above the map, and click where one goes.",
    ),
  ],
  Robots: (editor) => [
    list(editor, "robots", "robots"),
    unlessAny(editor, "robots", "No robots yet."),
    adder(editor, "Add a robot", "robots"),
  ],
  Places: (editor) => list(editor, "places", "depot", "chargers", "zones"),
  Alarms: (editor) => [
    list(editor, "rules", "alarms"),
    unlessAny(
      editor,
      "alarms",
      "A rule says which readings are wrong, and what the fleet does then.",
    ),
    adder(editor, "Add an alarm rule", "alarms"),
  ],
};

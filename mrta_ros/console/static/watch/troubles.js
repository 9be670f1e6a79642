// Whatever is wrong besides the alarms, with its reason.

import { h } from "../common/dom.js";
import { icon, mark } from "../common/icons.js";
import { counted } from "../common/wording.js";
import { joined, linkTo } from "./links.js";

const MOST_REASONS = 20;
const MOST_SITES_FOR_A_REASON = 8;

export function troublesCard(watch) {
  const { troubles, robots, status } = watch.fleet;
  const inState = (state) => troubles.filter((task) => task.state === state);
  const [givenUp, overdue] = [inState("not_done"), inState("overdue")];
  const broken = robots.filter(({ state }) => state === "lost" || state === "fault");
  const [errors, warnings] = [status?.errors ?? [], status?.warnings ?? []];
  const counts = [
    givenUp.length > 0 && `${givenUp.length} given up`,
    overdue.length > 0 && `${overdue.length} overdue`,
    broken.length > 0 && `${counted(broken.length, "robot")} down`,
    errors.length > 0 && counted(errors.length, "error"),
    warnings.length > 0 && counted(warnings.length, "warning"),
  ].filter(Boolean);
  if (!counts.length) return null;
  const robotEntry = ({ name, state, detail }) =>
    entry(
      mark("not_done"),
      [linkTo(watch, "robot", name), state === "lost" ? " is lost" : " has a fault"],
      detail,
    );
  return h(
    "section.card.doubtful",
    { key: "troubles", id: "troubles" },
    h("header", {}, icon("note"), h("h2", {}, counts.join(" · "))),
    h(
      "ul.entries",
      {},
      byReason(watch, givenUp, "not_done", "Given up"),
      byReason(watch, overdue, "overdue", "Overdue"),
      broken.map(robotEntry),
      errors.map((text) => entry(mark("not_done"), null, text)),
      warnings.map((text) => entry(icon("note"), null, text)),
    ),
  );
}

const entry = (symbol, title, text) =>
  h("li", {}, symbol, h("p.words", {}, title && h("span", {}, title), h("span.quiet", {}, text)));

function byReason(watch, tasks, symbol, word) {
  const groups = new Map();
  for (const task of tasks) {
    const key = JSON.stringify([task.measurement, task.reason]);
    groups.has(key) ? groups.get(key).push(task) : groups.set(key, [task]);
  }
  const shown = [...groups.values()].slice(0, MOST_REASONS);
  const hidden = tasks.length - shown.flat().length;
  const entries = shown.map((group) => {
    const links = group
      .slice(0, MOST_SITES_FOR_A_REASON)
      .map(({ site }) => linkTo(watch, "site", site));
    const more = group.length > links.length && ` and ${group.length - links.length} more`;
    const [{ measurement, reason }] = group;
    return entry(mark(symbol), [`${word}: ${measurement} at `, joined(links), more], reason);
  });
  return [
    entries,
    hidden > 0 && entry(mark(symbol), `${word}: ${hidden} more`, "The Sites tab has them first."),
  ];
}

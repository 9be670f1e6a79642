// The list of robots, and one robot in full.

import { h } from "../common/dom.js";
import { robotMark } from "../common/icons.js";
import { button, detail, empty, pill, row, searchedList } from "../common/parts.js";
import { figure, sentence } from "../common/wording.js";
import { joined, linkTo } from "./links.js";
import { command, declareGone, failRobot } from "./commands.js";

const LOW_CHARGE = 20;
const MOST_STOPS = 12;

const symbolOf = (fleet, name) => robotMark(fleet.described(name)?.colour ?? "#888888");

function activity({ state, site, detail: more, waits_for: waitsFor }) {
  if (waitsFor.length) return `waits for ${waitsFor.join(", ")}`;
  if (site && state === "driving") return `driving to ${site}`;
  if (site && state === "measuring") return `measuring at ${site}`;
  return more ? `${state}: ${more}` : state;
}

function battery(charge) {
  if (charge === null) return null;
  const [percent, isLow] = [`${Math.round(charge)}%`, charge < LOW_CHARGE];
  const gauge = h("i", { "--charge": percent });
  const attributes = { class: isLow && "low", title: "Battery" };
  return h("span.battery", attributes, isLow && "low", gauge, h("span", {}, percent));
}

function badge({ state, in_service: isInService }) {
  if (["lost", "fault", "absent"].includes(state)) return pill("bad", sentence(state), "cross");
  return !isInService && pill("doubtful", "Out of service");
}

export function robotList(watch) {
  const { fleet } = watch;
  if (!fleet.robots.length) return empty("No robots are known yet.");
  const rowOf = (robot) =>
    row({
      key: robot.name,
      onclick: () => watch.select({ kind: "robot", name: robot.name }),
      symbol: symbolOf(fleet, robot.name),
      title: robot.name,
      text: activity(robot),
      aside: [badge(robot), battery(robot.charge)],
    });
  const onSearch = (search) => watch.set({ search });
  return searchedList("robots", fleet.robots, watch.search, onSearch, rowOf);
}

export function robotDetail(watch, name) {
  const { fleet } = watch;
  const robot = fleet.robots.find((each) => each.name === name);
  const onBack = () => watch.select(null);
  const heading = { key: `robot ${name}`, symbol: symbolOf(fleet, name), title: name, onBack };
  if (!robot) return detail(heading, empty("This robot is not in the mission."));
  const stops = fleet.stopsAhead(robot);
  const next = stops
    .slice(0, MOST_STOPS)
    .map(({ kind, site }) =>
      kind === "site" ? linkTo(watch, "site", site) : [kind, site && ` at ${site}`],
    );
  const facts = {
    Now: activity(robot),
    Battery: battery(robot.charge),
    Sensors: fleet.described(name)?.sensors.join(", "),
    Position: robot.pose && `${figure(robot.pose.x)}, ${figure(robot.pose.y)}`,
    "Tasks done": String(robot.tasks_done),
    Next: next.length > 0 && [joined(next), stops.length > MOST_STOPS && ", …"],
  };
  const known = Object.entries(facts).filter(([, value]) => value);
  return detail(
    { ...heading, aside: badge(robot) },
    h(
      "dl.facts",
      {},
      known.map(([term, value]) => [h("dt", {}, term), h("dd", {}, value)]),
    ),
    watch.mayCommand && h("div.actions", {}, actions(watch, robot)),
  );
}

function actions({ isLive, session }, { name, state, in_service: isInService }) {
  const disabled = !isLive;
  const risky = { look: "risky", disabled };
  return [
    isInService
      ? button("Take out of service", () => command("take_out", name), { disabled })
      : button("Put back in service", () => command("put_in", name), { disabled }),
    ["lost", "absent"].includes(state)
      ? button("It has been removed", () => declareGone(name), { ...risky, key: "gone" })
      : session.mode === "simulate" && button("Make it fail", () => failRobot(name), risky),
  ];
}

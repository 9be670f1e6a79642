// What the editor shows on the map.

import { isSame } from "./places.js";

const SQUARE = [
  [-1, -1],
  [1, -1],
  [1, 1],
  [-1, 1],
];

/** As MapView draws it. The last plan stays, faintly, until the next one has come. */
export function stillOf({ view, outcome, isPlanning }, places, selection) {
  const { robots } = view.items;
  const inGroup = (...groups) => places.filter(({ group }) => groups.includes(group));
  const faults = [...view.faults, ...(outcome?.faults ?? [])];
  const faulty = new Set(faults.map(({ item }) => String(item)));
  const undone = new Set(outcome?.plan?.unassigned.map(({ site }) => site));
  const overdue = new Set(outcome?.plan?.overdue.map(({ site }) => site));
  const markOf = ({ name, index }) => {
    if (faulty.has(`sites,${index}`) || undone.has(name)) return "not_done";
    return overdue.has(name) ? "overdue" : "waiting";
  };
  const lines = (outcome?.plan?.routes ?? []).map(({ robot, path }) => ({
    robot: robots.findIndex(({ name }) => name === robot),
    points: path,
    opacity: isPlanning ? 0.3 : 0.9,
    weight: 0.9,
  }));
  return {
    zones: inGroup("zones"),
    homes: inGroup("depot", "robots").flatMap(({ x, y }) => [x, y]),
    chargers: inGroup("chargers"),
    sites: inGroup("sites").map((site) => ({ ...site, mark: markOf(site) })),
    fleet: robots,
    lines: lines.filter(({ robot }) => robot >= 0),
    chosen: selection?.group === "robots" ? selection.index : null,
    selected: places.find((place) => isSame(place, selection)),
  };
}

/** Each robot on the longest stretch of its route, to say whose that is and which way it runs. */
export function posesOf({ fleet, lines }) {
  return fleet.map((_, index) => {
    const points = lines.find(({ robot }) => robot === index)?.points ?? [];
    let [pose, longest] = [{}, 0];
    for (let i = 2; i < points.length; i += 2) {
      const [dx, dy] = [points[i] - points[i - 2], points[i + 1] - points[i - 1]];
      if (Math.hypot(dx, dy) <= longest) continue;
      // Robots that share a stretch then stand at different points of it.
      const share = 0.3 + (0.4 * (index + 0.5)) / fleet.length;
      const [x, y] = [points[i] - share * dx, points[i + 1] - share * dy];
      pose = { group: "robots", index, x, y, heading: Math.atan2(dy, dx), waitsFor: [] };
      longest = Math.hypot(dx, dy);
    }
    return pose;
  });
}

export function drawHandles({ map: { pen, theme }, view }, corners, chosen) {
  corners.forEach((corner, index) => {
    pen.outline(...view.toScreen(...corner), index === chosen ? 6.5 : 4.5, SQUARE);
    pen.paint(index === chosen ? theme.ink : theme.halo, theme.ink, 1.5);
  });
}

export function drawSketch(pane, corners) {
  const { pen, theme } = pane.map;
  pen.trace(pane.view, [...corners.flat(), ...(pane.cursor ?? [])]);
  pen.paint(`${theme.keepout}1a`, theme.keepout, 1.5);
  drawHandles(pane, corners, 0);
}

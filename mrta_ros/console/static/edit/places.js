// The things of a draft that are on the map, and the edits that move them.

const pairs = (flat) => flat.flatMap((x, i) => (i % 2 ? [] : [[x, flat[i + 1]]]));

/** A selection is a `group` and an `index`, and for a zone perhaps a `corner`. */
export const isSame = (a, b) => a?.group === b?.group && a?.index === b?.index;

export function itemOf(view, { group, index }) {
  if (group === "depot") return { name: "Depot", path: [], fields: view.fields, ...view.depot };
  return view.items[group][index];
}

/** Every item that has a place, in the order in which the keyboard goes through them. */
export function placesOf(view) {
  const depot = { ...itemOf(view, { group: "depot" }), group: "depot", index: 0 };
  const groups = ["robots", "chargers", "sites", "zones"];
  const items = groups.flatMap((group) =>
    view.items[group].map((item, index) => ({ ...item, group, index })),
  );
  return [depot, ...items].filter((place) => pointsOf(place).length);
}

/** A zone's corners, or the one point of anything else. */
export function pointsOf({ corners, x, y }) {
  if (corners) return pairs(corners);
  return x === undefined ? [] : [[x, y]];
}

export function withPoints(place, points) {
  if (place.corners) return { ...place, corners: points.flat() };
  return { ...place, x: points[0][0], y: points[0][1] };
}

export function positionKey(group, fields) {
  return { depot: "depot", robots: "home" }[group] ?? (fields.target ? "target" : "position");
}

export function moveEdits(group, { path, fields }, points) {
  if (group === "zones") return [{ op: "shift", path: [...path, "polygon"], to: points }];
  return [{ op: "move", path: [...path, positionKey(group, fields)], to: points[0] }];
}

export function contains(corners, [x, y]) {
  let isInside = false;
  corners.forEach(([x1, y1], i) => {
    const [x2, y2] = corners.at(i - 1);
    if (y1 > y !== y2 > y && x < x1 + ((x2 - x1) * (y - y1)) / (y2 - y1)) isInside = !isInside;
  });
  return isInside;
}

// The edits that add something to a mission. A new thing takes after the last of its kind.

const insert = (group, value) => [{ op: "insert", path: [group], value }];

function freeName(items, stem) {
  const taken = new Set(items.map(({ name }) => name));
  let number = items.length + 1;
  while (taken.has(stem + number)) number++;
  return stem + number;
}

function inherited(items, keys) {
  const fields = items.findLast((item) => item.fields)?.fields ?? {};
  return Object.fromEntries(keys.filter((key) => key in fields).map((key) => [key, fields[key]]));
}

export function measurementsOf({ sites, robots }) {
  const named = [
    ...robots.map((robot) => robot.sensors),
    ...sites.map((site) => site.measurements),
  ];
  return [...new Set(named.flat())].filter(Boolean);
}

const orGas = (measurements) => (measurements?.length ? measurements : ["gas"]);

/** By group. Each takes the draft's items, and for what is on the map, where it goes. */
export const NEW_ITEM = {
  sites: ({ sites, robots }, position) =>
    insert("sites", {
      name: freeName(sites, "site_"),
      position,
      measurements: orGas(sites.at(-1)?.measurements ?? robots[0]?.sensors),
      ...inherited(sites, ["every"]),
    }),
  chargers: ({ chargers }, position) =>
    insert("chargers", { name: freeName(chargers, "charger_"), position }),
  zones: ({ zones }, polygon) =>
    insert("zones", { name: freeName(zones, "zone_"), kind: "keepout", polygon }),
  robots: (items) =>
    insert("robots", {
      name: freeName(items.robots, "r"),
      sensors: orGas(items.robots.at(-1)?.sensors ?? measurementsOf(items)),
      ...inherited(items.robots, ["speed", "radius", "battery", "reserve", "recharge_time"]),
      ...inherited(items.robots, ["energy_per_meter", "energy_per_second"]),
    }),
  // It has no limit yet, and is a fault until it gets one: no limit could be guessed safely.
  alarms: (items) => insert("alarms", { measurement: orGas(measurementsOf(items))[0] }),
};

// A chart of one measurement over time, with the limits of its alarm rules.

import { h } from "../common/dom.js";
import { ago, figure } from "../common/wording.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [360, 112, 42, 352, 10, 92];
const MOST_DOTS = 40;

export function trend(readings, rules, now) {
  const numeric = readings.filter(({ values }) => values.length && values[0] !== "NaN");
  const points = numeric
    .filter(({ unit }) => unit === numeric.at(-1).unit)
    .map(({ stamp, values }) => ({ stamp, value: Number(values[0]) }));
  if (points.length < 2) return null;
  const limits = rules.flatMap((rule) =>
    ["above", "below"].filter((side) => side in rule).map((side) => [side, rule[side]]),
  );
  const finite = [...points.map(({ value }) => value), ...limits.map(([, limit]) => limit)];
  const range = finite.filter(Number.isFinite);
  const [least, most] = range.length ? [Math.min(...range), Math.max(...range)] : [0, 1];
  const [first, last] = [points[0].stamp, points.at(-1).stamp];
  if (!limits.length && points.every(({ value }) => value === least)) {
    return h("p.quiet", {}, `The same in ${points.length} readings, the first ${ago(first, now)}`);
  }
  const x = (stamp) => LEFT + ((RIGHT - LEFT) * (stamp - first)) / (last - first || 1);
  // A sensor at the end of its range reads infinity, which is drawn at the edge.
  const share = (value) =>
    Math.min(1, Math.max(0, most > least ? (value - least) / (most - least) : 0.5));
  const y = (value) => BOTTOM - (BOTTOM - TOP) * share(value);
  const level = (kind, value) => h(`path.${kind}`, { d: `M${LEFT} ${y(value)}H${RIGHT}` });
  const text = (at, anchor, words, kind) =>
    h("text", { x: at[0], y: at[1], "text-anchor": anchor, class: kind }, words);
  const isBeyond = (value) =>
    limits.some(([side, limit]) => (side === "above" ? value > limit : value < limit));
  const dot = ({ stamp, value }) => {
    const [cx, cy, title] = [
      x(stamp),
      y(value),
      h("title", {}, `${figure(value)}, ${ago(stamp, now)}`),
    ];
    if (isBeyond(value)) return h("path.beyond", { d: `M${cx} ${cy - 5}l5 8h-10z` }, title);
    return points.length <= MOST_DOTS && h("circle", { cx, cy, r: 2.5 }, title);
  };
  const ends = [points[0], points.at(-1)].map(({ value }) => figure(value));
  const label = `Trend of ${points.length} readings, from ${ends[0]} to ${ends[1]}`;
  return h(
    "svg.trend",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label },
    [...new Set([least, most])].map((value) => [
      level("rule", value),
      text([LEFT - 7, y(value) + 4], "end", figure(value)),
    ]),
    limits.map(([side, limit]) => [
      level("limit", limit),
      text(
        [LEFT + 2, y(limit) + (share(limit) > 0.8 ? 12 : -4)],
        "start",
        `alarm ${side} ${figure(limit)}`,
        "named",
      ),
    ]),
    h("polyline", {
      points: points.map(({ stamp, value }) => `${x(stamp)},${y(value)}`).join(" "),
    }),
    points.map(dot),
    text([LEFT, HEIGHT - 4], "start", ago(first, now)),
    text([RIGHT, HEIGHT - 4], "end", ago(last, now)),
  );
}

// Figures and times as people read them.

const UNITS = [
  [86400, "d"],
  [3600, "h"],
  [60, "min"],
  [1, "s"],
];
const FIRST_REAL_STAMP = 1e9; // A simulated clock may count from zero.

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
/** Not for the server's texts, which may begin with a name. */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function figure(value) {
  if (typeof value !== "number") return { Infinity: "∞", "-Infinity": "−∞" }[value] ?? value;
  return String(Math.abs(value) >= 1000 ? Math.round(value) : +value.toPrecision(3));
}

/** In the one or two largest units, as in `1 h 20 min`. */
export function duration(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  const first = UNITS.findIndex(([size]) => whole >= size || size === 1);
  const [[size, unit], next] = UNITS.slice(first);
  const rest = next && whole < 10 * size ? Math.floor((whole % size) / next[0]) : 0;
  return `${Math.floor(whole / size)} ${unit}${rest ? ` ${rest} ${next[1]}` : ""}`;
}

export const ago = (stamp, now) => (now - stamp < 2 ? "just now" : `${duration(now - stamp)} ago`);

export const dateOf = (stamp) =>
  stamp > FIRST_REAL_STAMP ? new Date(stamp * 1000).toLocaleString() : null;

export const faultText = ({ field, problem, remedy }) =>
  (field ? `${field}: ${problem}` : problem.replace(/^(?=is |has )/, "This ")) +
  (remedy ? `; ${remedy}` : "");

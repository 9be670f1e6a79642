// Line icons on a grid of 24, and the map's marks for use in text.

import { MARKS, drawRobot } from "../map_drawing/marks.js";
import { Pen } from "../map_drawing/pen.js";
import { legible, themeOf } from "../map_drawing/theme.js";
import { h } from "./dom.js";

const RING = "M12 3a9 9 0 1 0 0 18a9 9 0 0 0 0-18";
const PATHS = {
  add: "M12 5v14M5 12h14",
  alarm: "M12 3 2 20h20zM12 10v4M12 17v.1",
  back: "M15 5l-7 7 7 7",
  charger: "M13 2 5 14h6l-1 8 9-13h-6z",
  check: "M4 13l5 5L20 6",
  clock: `${RING}M12 7v5l3 2`,
  cross: `${RING}M9 9l6 6M15 9l-6 6`,
  dark: "M20 14.5A8.5 8.5 0 0 1 9.5 4 8.5 8.5 0 1 0 20 14.5z",
  download: "M12 4v11M7 11l5 5 5-5M5 20h14",
  fit: "M4 9V4h5M20 9V4h-5M4 15v5h5M20 15v5h-5",
  home: "M4 20V11l8-7 8 7v9z",
  leak: "M12 3c4 5 6 8 6 11a6 6 0 0 1-12 0c0-3 2-6 6-11z",
  light:
    "M12 8a4 4 0 1 0 0 8 4 4 0 0 0 0-8" +
    "M12 2v2M12 20v2M2 12h2M20 12h2M5 5l1 1M18 18l1 1M5 19l1-1M18 6l1-1",
  lock: "M6 11h12v9H6zM8.5 11V8a3.5 3.5 0 0 1 7 0v3",
  minus: "M5 12h14",
  note: `${RING}M12 11v6M12 7.5v.1`,
  offline: "M3 9a14 14 0 0 1 18 0M7 13.5a8 8 0 0 1 10 0M12 18v.1M4 3l16 18",
  pause: "M8 5v14M16 5v14",
  redo: "M15 5l5 5-5 5M20 10H9a5 5 0 0 0 0 10h3",
  remove: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13",
  resume: "M7 4l13 8-13 8z",
  select: "M5 3l14 9-6.5 1.5L9.5 20z",
  site: "M12 21c4-5 7-8 7-11a7 7 0 0 0-14 0c0 3 3 6 7 11zM12 10v.1",
  stop: "M6 6h12v12H6z",
  undo: "M9 5 4 10l5 5M4 10h11a5 5 0 0 1 0 10h-3",
  zone: "M4 8l9-4 7 6-3 10-11-2z",
};

export const icon = (name) =>
  h("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": true }, h("path", { d: PATHS[name] }));

const MARK_PIXELS = 24;
const painters = new Map();
let theme = null;

export function forgetColours() {
  painters.clear();
  theme = null;
}

/** The same function for the same picture, so that an element is painted only once. */
function picture(identity, draw) {
  theme ??= themeOf(document.body);
  if (!painters.has(identity)) {
    painters.set(identity, (canvas) => {
      const pen = new Pen(canvas);
      pen.clear(MARK_PIXELS, MARK_PIXELS, theme);
      draw(pen, MARK_PIXELS / 2);
    });
  }
  return h("canvas.mark", { paint: painters.get(identity), "aria-hidden": true });
}

export const mark = (name) =>
  picture(name, (pen, middle) => MARKS[name](pen, middle, middle + (name === "alarm") * 1.5, 6));

export const robotMark = (colour) =>
  picture(colour, (pen, middle) => {
    drawRobot(pen, middle, middle, 10, Math.PI / 4, legible(colour, theme));
  });

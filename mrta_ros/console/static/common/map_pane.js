// The map on the page: its buttons, its legend, and its use with a pointer or the keyboard.

import { MapView } from "../map_drawing/map_view.js";
import { Viewport } from "../map_drawing/viewport.js";
import { byId, h, oncePerFrame, show } from "./dom.js";
import { mark } from "./icons.js";
import { button } from "./parts.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const STEP_PIXELS = 8;
const CLICK_PIXELS = 5;

/**
 * The `user` of the pane has `draw(now)`, `click(point, pixel)`, `isPlacing()`, `key(event)`, which
 * says whether it took the key, and perhaps `grab(point, pixel)` and `nudge(offset)`. `grab`
 * returns null, or something with `move(point)` and `drop(hasMoved)`.
 */
export class MapPane {
  constructor(user) {
    const canvas = byId("picture").querySelector("canvas");
    Object.assign(this, { user, canvas, cursor: null, isKeyboard: false, press: null });
    this.redraw = oncePerFrame((now) => this.draw(now));
    // These come before the viewport's own, so that a drag can keep the map from moving.
    canvas.addEventListener("pointerdown", (event) => this.onPress(event));
    canvas.addEventListener("pointermove", (event) => this.onMove(event));
    canvas.addEventListener("pointerup", (event) => this.onRelease(event));
    canvas.addEventListener("pointercancel", () => this.endPress(false));
    canvas.addEventListener("dblclick", (event) => this.hasPlaced && event.preventDefault());
    canvas.addEventListener("keydown", (event) => this.onKey(event));
    this.view = new Viewport(canvas, [-10, -10, 10, 10], this.redraw, false);
    this.map = new MapView(this.view, this.redraw);
    addEventListener("themechange", () => this.map.readTheme());
    show(
      byId("zoom"),
      button("Zoom in", () => this.view.zoomBy(2), { symbol: "add", look: "bare" }),
      button("Zoom out", () => this.view.zoomBy(0.5), { symbol: "minus", look: "bare" }),
      button("Show everything", () => this.fit(), { symbol: "fit", look: "bare" }),
    );
  }

  fit() {
    this.view.box = this.user.extent();
    this.view.fit();
    this.view.measure();
  }

  /** Bring a place into view, unless it is there already. */
  reveal({ x, y }) {
    if (x === undefined) return;
    const [left, top] = this.view.toScreen(x, y);
    const isInside = left > 10 && top > 10 && left < this.view.width - 10;
    if (!isInside || top > this.view.height - 10) this.view.lookAt(x, y, 0);
  }

  /** Let the keyboard place something, starting from the middle. */
  focusForPlacing(event) {
    this.isKeyboard = event.detail === 0; // A button that was pressed with a key.
    this.cursor = this.isKeyboard ? this.rounded([this.view.centreX, this.view.centreY]) : null;
    this.canvas.focus({ preventScroll: !this.isKeyboard });
  }

  /** With no more digits than the eye can tell apart at this zoom. */
  rounded(point) {
    const digits = Math.min(4, Math.max(0, Math.ceil(Math.log10(this.view.scale))));
    return point.map((value) => +value.toFixed(digits));
  }

  showFooter(help, legend) {
    show(byId("help"), help);
    const entries = Object.entries(legend).filter(([, text]) => text);
    show(
      byId("legend"),
      entries.map(([name, text]) => h("li", {}, mark(name), text)),
    );
  }

  draw(now) {
    this.user.draw(now);
    this.canvas.classList.toggle("placing", this.user.isPlacing());
    if (!this.user.isPlacing() || !this.isKeyboard || !this.cursor) return;
    const { pen, theme } = this.map;
    const [x, y] = this.view.toScreen(...this.cursor);
    for (const [colour, width] of [
      [theme.halo, 5],
      [theme.ink, 2],
    ]) {
      pen.outline(x, y, 14, [
        [-1, 0],
        [1, 0],
        [0, 0],
        [0, 1],
        [0, -1],
        [0, 0],
      ]);
      pen.paint(colour, colour, width);
    }
    pen.write(this.cursor.join(", "), x + 10, y + 18, theme.ink);
  }

  locate({ offsetX, offsetY }) {
    return [this.rounded(this.view.toMap(offsetX, offsetY)), [offsetX, offsetY]];
  }

  onPress(event) {
    if (this.press || event.button) return this.endPress(false); // A second finger zooms.
    const [point, pixel] = this.locate(event);
    this.isKeyboard = false;
    this.press = { pixel, hasMoved: false, held: this.user.grab?.(point, pixel) };
    if (this.press.held) event.preventDefault();
    this.canvas.focus({ preventScroll: true });
  }

  onMove(event) {
    const [{ press }, [point, [x, y]]] = [this, this.locate(event)];
    if (this.user.isPlacing()) {
      Object.assign(this, { cursor: point, isKeyboard: false });
      this.redraw();
    }
    if (!press) return;
    press.hasMoved ||= Math.hypot(x - press.pixel[0], y - press.pixel[1]) > CLICK_PIXELS;
    if (press.hasMoved) press.held?.move(point);
  }

  onRelease(event) {
    const { press } = this;
    this.endPress(press?.hasMoved);
    if (!press || press.hasMoved || press.held) return;
    this.hasPlaced =
      this.user.isPlacing() || (this.hasPlaced && event.timeStamp < this.clicked + 500);
    this.clicked = event.timeStamp;
    this.user.click(...this.locate(event));
  }

  endPress(hasMoved) {
    this.press?.held?.drop(hasMoved);
    this.press = null;
  }

  onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const zoom = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
    if (event.key === "Escape" && this.press) this.endPress(false);
    else if (event.key in ARROWS) this.onArrow(ARROWS[event.key], event.shiftKey ? 10 : 1);
    else if (zoom) this.view.zoomBy(zoom);
    else if (event.key === "0") this.fit();
    else if (event.key === "Enter" && this.user.isPlacing()) this.placeAtCursor();
    else if (!this.user.key(event)) return;
    event.preventDefault();
    this.redraw();
  }

  placeAtCursor() {
    this.cursor ??= this.rounded([this.view.centreX, this.view.centreY]);
    this.user.click(this.cursor, this.view.toScreen(...this.cursor));
  }

  onArrow([right, up], steps) {
    const most = STEP_PIXELS / this.view.scale;
    const decade = 10 ** Math.floor(Math.log10(most));
    const metres = steps * decade * [5, 2, 1].find((digit) => digit * decade <= most * 1.001);
    const offset = [right * metres, up * metres];
    this.isKeyboard = true;
    if (this.user.isPlacing()) {
      const [x, y] = this.cursor ?? [this.view.centreX, this.view.centreY];
      this.cursor = this.rounded([x + offset[0], y + offset[1]]);
      this.reveal({ x: this.cursor[0], y: this.cursor[1] });
    } else if (!this.user.nudge?.(offset)) {
      this.view.pan(-right * steps * 40, up * steps * 40);
    }
  }
}

/** The entry after or before the current one, for the keys N and P. */
export function neighbour(entries, index, key) {
  const step = { n: 1, p: -1 }[key.toLowerCase()];
  if (!step) return undefined;
  return entries.at((index < 0 ? Math.min(step, 0) : index + step) % entries.length);
}

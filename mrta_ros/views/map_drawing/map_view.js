// Draws a mission on a canvas, for the report and for the console.

import { MapImages, drawZone, zoneLabel } from "./ground.js";
import { MARKS, URGENT_MARKS, drawArrow, drawRobot } from "./marks.js";
import { Pen } from "./pen.js";
import { legible, themeOf } from "./theme.js";

const STATES_OF_TROUBLE = ["lost", "fault", "out of service"];

export class MapView {
  constructor(view, onChange) {
    Object.assign(this, { view, onChange, canvas: view.canvas, pen: new Pen(view.canvas) });
    this.backdrop = new Pen(document.createElement("canvas"));
    this.setImages([]);
    this.readTheme();
  }

  setImages(images) {
    this.images = new MapImages(images, () => this.invalidate());
    this.invalidate();
  }

  readTheme() {
    this.theme = themeOf(this.canvas);
    this.invalidate();
  }

  invalidate() {
    this.kept = null;
    this.onChange();
  }

  /**
   * `still` is what seldom changes, and is drawn again only if it is another object: the scene's
   * `zones`, `homes` and `chargers`; `sites`, each with the name of its `mark`; `fleet`, the
   * scene's robots; `lines`, each with the index of its `robot`; and `chosen`, the index of the one
   * robot to bring out, or null. `poses` has one for each robot. `marked` is a place to ring.
   */
  draw(still, poses, marked) {
    const { pen, view } = this;
    view.measure();
    const outlook = [view.width, view.height, view.centreX, view.centreY, view.scale].join();
    if (this.kept?.still !== still || this.kept.outlook !== outlook) {
      this.kept = { still, outlook, ...this.drawBackdrop(still) };
    }
    pen.clear(view.width, view.height, this.theme);
    pen.context.drawImage(this.backdrop.canvas, 0, 0, view.width, view.height);
    if (marked) {
      pen.circle(...view.toScreen(marked.x, marked.y), this.radius + 10);
      pen.paint(`${this.theme.ink}14`, this.theme.ink, 2);
    }
    const robots = this.placed(still, poses);
    this.drawTraffic(robots);
    const robotLabels = robots.flatMap((robot) => this.drawRobot(robot));
    const { urgent, labels } = this.kept;
    for (const { mark, x, y } of urgent) MARKS[mark](pen, x, y, this.radius);
    const isFew = this.showsNames || urgent.length <= 20;
    const alarms = urgent.filter(({ mark }) => mark === "alarm");
    const others = urgent.filter(({ mark }) => isFew && mark !== "alarm");
    pen.writeLabels([...alarms, ...robotLabels, ...others, ...labels]);
    pen.writeScale(view.scale);
  }

  /** The nearest of the places that is within `reach` pixels of a point of the screen. */
  nearest(places, x, y, reach = 14) {
    let best = null;
    for (const place of places) {
      const [placeX, placeY] = this.view.toScreen(place.x, place.y);
      const distance = Math.hypot(placeX - x, placeY - y);
      if (distance < reach) [best, reach] = [place, distance];
    }
    return best;
  }

  /** Returns the urgent sites, which it does not draw, and the labels of what it does draw. */
  drawBackdrop(still) {
    const { backdrop: pen, view, theme } = this;
    pen.clear(view.width, view.height, theme);
    // Marks shrink as the sites crowd, and grow again as the reader zooms in.
    const spacing = view.zoom * Math.sqrt((view.width * view.height) / (still.sites.length || 1));
    const radius = Math.min(7, Math.max(1.5, Math.min(spacing / 9, 2 + spacing / 25)));
    Object.assign(this, { radius, showsNames: spacing > 48 });
    this.images.draw(pen, view);
    for (const zone of still.zones) drawZone(pen, view, zone);
    for (const line of still.lines) this.drawLine(line, still);
    for (let i = 0; i < still.homes.length; i += 2) {
      MARKS.home(pen, ...view.toScreen(still.homes[i], still.homes[i + 1]), radius);
    }
    const [urgent, labels] = [[], []];
    const chargers = still.chargers.map((charger) => ({ ...charger, mark: "charger" }));
    for (const { name, mark, ...place } of [...chargers, ...still.sites]) {
      const [x, y] = view.toScreen(place.x, place.y);
      if (x < -20 || y < -20 || x > view.width + 20 || y > view.height + 20) continue;
      const label = { text: name, mark, x, y, gap: radius + 8 };
      if (URGENT_MARKS.includes(mark)) {
        urgent.push({ ...label, colour: theme[mark], weight: 700 });
        continue;
      }
      MARKS[mark](pen, x, y, radius);
      const gap = radius + (mark === "charger" ? 7 : 4);
      if (this.showsNames) labels.push({ ...label, gap, colour: theme.ink, weight: 500 });
    }
    urgent.sort((a, b) => URGENT_MARKS.indexOf(a.mark) - URGENT_MARKS.indexOf(b.mark));
    if (this.showsNames) labels.push(...still.zones.flatMap((z) => zoneLabel(view, theme, z)));
    return { urgent, labels };
  }

  drawLine({ robot, points, opacity, weight }, { fleet, chosen }) {
    const { context } = this.backdrop;
    const full = Math.min(2.4, 0.8 + this.radius / 4);
    // In a small fleet each robot's lines lie a little aside, so that shared ways show them all.
    const offset = fleet.length <= 6 ? (robot - (fleet.length - 1) / 2) * (full + 0.4) : 0;
    context.save();
    context.translate(offset, offset);
    this.backdrop.trace(this.view, points);
    context.lineWidth = weight * full;
    context.setLineDash(fleet[robot].dashes.map((length) => length * context.lineWidth * 1.5));
    context.strokeStyle = legible(fleet[robot].colour, this.theme);
    context.globalAlpha = chosen === null ? opacity : chosen === robot ? 0.2 + 0.8 * opacity : 0.08;
    context.stroke();
    context.restore();
  }

  /** The robots whose place is known, with where that is on the screen. */
  placed({ fleet, chosen }, poses) {
    return poses.flatMap((pose, index) => {
      if (pose.x === undefined) return [];
      const { name, radius } = fleet[index];
      const colour = legible(fleet[index].colour, this.theme);
      const [at, isShown] = [this.view.toScreen(pose.x, pose.y), (chosen ?? index) === index];
      return [{ ...pose, name, radius, colour, at, isShown }];
    });
  }

  /** Each body to scale, and an arrow from each robot that waits to the one in its way. */
  drawTraffic(robots) {
    const { pen, view } = this;
    for (const { at, colour, radius, waitsFor, isShown } of robots) {
      pen.context.globalAlpha = isShown ? 1 : 0.2;
      pen.circle(...at, radius * view.scale).paint(`${colour}33`, colour, 1);
      for (const other of robots) if (waitsFor.includes(other.name)) drawArrow(pen, at, other.at);
    }
    pen.context.globalAlpha = 1;
  }

  /** Returns its label, if it is to have one. */
  drawRobot({ name, colour, at: [x, y], heading, state, waitsFor, isShown }) {
    const { pen, theme } = this;
    const size = Math.max(7, this.radius + 4);
    const isOut = STATES_OF_TROUBLE.includes(state);
    pen.context.globalAlpha = isShown ? 1 : 0.2;
    if (isOut) pen.circle(x, y, size + 4).paint(`${theme.halo}cc`, theme.not_done, 2.5);
    drawRobot(pen, x, y, size, heading, colour);
    pen.context.globalAlpha = 1;
    const waits = waitsFor.length ? ` waits for ${waitsFor.join(", ")}` : "";
    const text = isOut ? `${name} ${state}` : name + waits;
    const ink = isOut ? theme.not_done : colour;
    return isShown ? [{ text, x, y, gap: size + (isOut ? 8 : 4), colour: ink, weight: 700 }] : [];
  }
}

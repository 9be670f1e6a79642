// Placing, picking and moving things on the map.

import { MapPane, neighbour } from "../common/map_pane.js";
import { toast } from "../common/shell.js";
import { extentOf } from "../map_drawing/ground.js";
import { drawHandles, drawSketch, posesOf, stillOf } from "./map_picture.js";
import { contains, isSame, itemOf, moveEdits, placesOf, pointsOf, withPoints } from "./places.js";

const NUDGE_MILLISECONDS = 300;
const TOOL_KEYS = { v: "select", s: "sites", c: "chargers", z: "zones", h: "home" };

export class MapEditor {
  /** `sketch` has the corners of a zone that is being drawn. */
  constructor(editor) {
    Object.assign(this, { editor, draft: editor.draft, tool: "select", sketch: [], moves: [] });
    this.pane = new MapPane(this);
  }

  /** With the moves that the server has yet to make, so that nothing jumps back for a moment. */
  get places() {
    const { view } = this.draft;
    return placesOf(view).map((place) => {
      const move = this.moves.findLast((each) => isSame(each.place, place));
      return move ? withPoints(place, move.points) : place;
    });
  }

  get selected() {
    return this.places.find((place) => isSame(place, this.editor.selection));
  }

  refresh() {
    const { images } = this.draft;
    const isFirst = !this.still;
    this.still = stillOf(this.draft, this.places, this.editor.selection);
    this.poses = posesOf(this.still);
    if (images !== this.images) this.pane.map.setImages((this.images = images));
    if (isFirst) this.pane.fit();
    this.pane.redraw();
  }

  extent() {
    const { still, images } = this;
    const room = images.length || still.sites.length > 1 ? [] : [-20, -20, 20, 20];
    const around = room.map((metres, i) => metres + (still.homes[i % 2] ?? 0));
    return extentOf({ ...still, images }, around, ...still.zones.map((zone) => zone.corners));
  }

  draw() {
    if (!this.still) return;
    const {
      pane,
      still: { selected },
    } = this;
    pane.map.draw(this.still, this.poses, selected?.x === undefined ? null : selected);
    if (selected?.corners) drawHandles(pane, pointsOf(selected), this.editor.selection?.corner);
    if (this.sketch.length) drawSketch(pane, this.sketch);
  }

  isPlacing() {
    return this.tool !== "select";
  }

  use(tool) {
    Object.assign(this, { tool, sketch: [] });
    this.editor.render();
  }

  click(point, pixel) {
    const { editor, tool } = this;
    if (tool === "select")
      editor.select(this.pane.map.nearest(this.poses, ...pixel) ?? this.zoneAt(point));
    else if (tool === "zones") this.addCorner(point, pixel);
    else if (tool !== "home") editor.add(tool, point);
    else {
      const owner = editor.selection?.group === "robots" ? editor.selection : { group: "depot" };
      this.draft.edit(moveEdits(owner.group, itemOf(this.draft.view, owner), [point]));
      this.use("select");
    }
  }

  /** A corner on the first or the last one closes the zone. */
  addCorner(point, pixel) {
    const ends = [this.sketch[0], this.sketch.at(-1)].filter(Boolean).map(([x, y]) => ({ x, y }));
    if (!this.pane.map.nearest(ends, ...pixel, this.pane.isKeyboard ? 2 : 10)) {
      this.sketch.push(point);
      this.editor.render();
    } else if (this.sketch.length >= 3) this.finishZone();
  }

  finishZone() {
    this.editor.add("zones", this.sketch);
    this.use("select");
  }

  zoneAt(point) {
    return this.places.findLast((place) => place.corners && contains(pointsOf(place), point));
  }

  /** A zone must be picked before it can be dragged, or a large one would stop the map's moving. */
  grab(from, pixel) {
    if (this.isPlacing()) return null;
    const { selected, pane } = this;
    const corners = selected?.corners ? pointsOf(selected) : [];
    const handles = corners.map(([x, y], corner) => ({ ...selected, x, y, corner }));
    const points = this.places.filter((place) => !place.corners).reverse();
    const inside = contains(corners, from) ? selected : null;
    const place = pane.map.nearest([...handles, ...points], ...pixel, 16) ?? inside;
    if (!place) return null;
    this.editor.select(place);
    let move = null;
    return {
      move: ([x, y]) => {
        move ??= this.beginMove(place);
        if (move) this.shift(move, pointsOf(place), [x - from[0], y - from[1]], place.corner);
      },
      drop: (hasMoved) => move && this.endMove(move, hasMoved),
    };
  }

  nudge(offset) {
    const { selected } = this;
    if (!selected) return false;
    if (!isSame(this.nudged?.place, selected)) this.endNudge();
    this.nudged ??= this.beginMove(selected);
    if (!this.nudged) return true;
    this.shift(this.nudged, this.nudged.points, offset, this.editor.selection.corner);
    this.pane.reveal(withPoints(selected, this.nudged.points));
    clearTimeout(this.nudgeTimer);
    this.nudgeTimer = setTimeout(() => this.endNudge(), NUDGE_MILLISECONDS);
    return true;
  }

  /** Steps in quick succession are one edit, and so one undo. */
  endNudge() {
    if (this.nudged) this.endMove(this.nudged, true);
    this.nudged = null;
  }

  /** Returns false for what cannot be moved. */
  beginMove(place) {
    if (place.file) {
      toast(`This comes from ${place.file}. Change it there`, true);
      return false;
    }
    const move = { place, points: pointsOf(place) };
    this.moves.push(move);
    return move;
  }

  shift(move, points, offset, corner) {
    const shifted = (point) => point.map((value, axis) => +(value + offset[axis]).toFixed(4));
    move.points = points.map((point, i) => ((corner ?? i) === i ? shifted(point) : point));
    this.refresh();
  }

  async endMove(move, isKept) {
    if (isKept) await this.draft.edit(moveEdits(move.place.group, move.place, move.points));
    this.moves = this.moves.filter((other) => other !== move);
    this.editor.render();
  }

  key({ key }) {
    const { editor, places, selected } = this;
    const next = neighbour(
      places,
      places.findIndex((place) => isSame(place, selected)),
      key,
    );
    const isDeleting = key === "Delete" || key === "Backspace";
    if (next) editor.select(next);
    else if (key.toLowerCase() in TOOL_KEYS) this.use(TOOL_KEYS[key.toLowerCase()]);
    else if (key === "Escape" && this.isPlacing()) this.use("select");
    else if (key === "Escape") editor.select(null);
    else if (isDeleting && this.sketch.length) this.sketch.pop();
    else if (isDeleting && editor.selection) editor.remove();
    else if (key === "Enter" && selected?.corners) {
      const corner = (editor.selection.corner ?? -1) + 1;
      editor.select({
        ...selected,
        corner: corner < pointsOf(selected).length ? corner : undefined,
      });
    } else return false;
    return true;
  }
}

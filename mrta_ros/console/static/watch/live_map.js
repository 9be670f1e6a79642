// The running fleet on the map.

import { MapPane, neighbour } from "../common/map_pane.js";
import { extentOf } from "../map_drawing/ground.js";
import { addSite } from "./commands.js";

const LONGEST_GLIDE = 500;
const prefersStillness = matchMedia("(prefers-reduced-motion: reduce)");

export class LiveMap {
  constructor(watch) {
    Object.assign(this, { watch, fleet: watch.fleet, isAdding: false, inputs: [], poses: [] });
    this.glide = { robots: null, from: new Map(), start: 0, length: 0 };
    this.pane = new MapPane(this);
  }

  /** Describe the backdrop anew only if it has changed, as drawing it takes the most time. */
  refresh() {
    const {
      fleet,
      watch: { selection },
    } = this;
    const { scene, sites, routes, robots } = fleet;
    if (!scene) return;
    const chosen = selection?.kind === "robot" ? selection.name : null;
    const progress = robots.map((robot) => robot.stops_left).join();
    const closed = this.closedAreas();
    const marks = sites.map(({ mark }) => mark).join();
    const inputs = [scene, marks, routes, progress, chosen, JSON.stringify(closed)];
    if (inputs.some((input, index) => input !== this.inputs[index])) {
      const index = scene.robots.findIndex(({ name }) => name === chosen);
      const drawn = { sites, lines: this.lines(index), zones: [...scene.zones, ...closed] };
      this.still = { ...scene, ...drawn, fleet: scene.robots, chosen: index < 0 ? null : index };
    }
    if (scene !== this.inputs[0]) this.adopt(scene, this.inputs[0]);
    this.inputs = inputs;
    if (robots !== this.glide.robots) this.beginGlide(robots);
    this.pane.redraw();
  }

  /** An added site must not take the operator's view away, but another mission or map does. */
  adopt(scene, before) {
    const sources = (of) => of?.images.map(({ source }) => source).join();
    const isOtherMap = sources(scene) !== sources(before);
    const { mission_id: mission } = this.fleet.status ?? {};
    if (isOtherMap) this.pane.map.setImages(scene.images);
    if (isOtherMap || !before.sites.length || mission !== this.mission) this.pane.fit();
    this.mission = mission;
  }

  /** As keep-out zones. */
  closedAreas() {
    return this.fleet.alarms.flatMap(({ site: name, closed_radius: radius }) => {
      const site = radius > 0 && this.placeOf({ kind: "site", name });
      if (!site) return [];
      const angles = Array.from({ length: 48 }, (_, i) => (i * Math.PI) / 24);
      const corners = angles.flatMap((a) => [
        site.x + radius * Math.cos(a),
        site.y + radius * Math.sin(a),
      ]);
      return [{ name: "", kind: "keepout", direction: null, corners }];
    });
  }

  /** The leg that each robot is on, and more faintly the rest. */
  lines(chosen) {
    const { fleet } = this;
    const faint = fleet.robots.length > 12 ? 0.18 : 0.4;
    return fleet.robots.flatMap((live) => {
      const robot = fleet.scene.robots.findIndex(({ name }) => name === live.name);
      const [leg, ...rest] = fleet.stopsAhead(live).map(({ path }) => path);
      if (robot < 0 || !leg) return [];
      return [
        { robot, points: rest.flat(), opacity: robot === chosen ? 0.6 : faint, weight: 0.7 },
        { robot, points: leg, opacity: 1, weight: 1 },
      ];
    });
  }

  /** Robots move to each new position over the time since the last, and not in jumps. */
  beginGlide(robots) {
    const start = performance.now();
    const length = prefersStillness.matches ? 0 : Math.min(LONGEST_GLIDE, start - this.glide.start);
    const from = new Map(this.poses.map((pose) => [pose.name, pose]));
    this.glide = { robots, from, start, length };
  }

  draw() {
    if (!this.still) return;
    const { robots, from, start, length } = this.glide;
    const share = length ? Math.min(1, (performance.now() - start) / length) : 1;
    const live = new Map(robots.map((robot) => [robot.name, robot]));
    this.poses = this.still.fleet.map(({ name }) => {
      const { pose, state, waits_for: waitsFor, in_service: isInService } = live.get(name) ?? {};
      if (!pose) return { name };
      const mix = (axis) =>
        pose[axis] + (1 - share) * ((from.get(name)?.[axis] ?? pose[axis]) - pose[axis]);
      const shown = isInService || state === "lost" ? state : "out of service";
      return { name, x: mix("x"), y: mix("y"), heading: pose.heading, state: shown, waitsFor };
    });
    this.pane.map.draw(this.still, this.poses, this.placeOf(this.watch.selection));
    if (share < 1) this.pane.redraw();
  }

  get places() {
    const robots = this.poses.filter(({ x }) => x !== undefined);
    return [
      ...robots.map((robot) => ({ ...robot, kind: "robot" })),
      ...this.fleet.sites.map((site) => ({ ...site, kind: "site" })),
    ];
  }

  placeOf(selection) {
    const among = selection?.kind === "robot" ? this.poses : this.fleet.sites;
    return selection && among.find(({ name, x }) => name === selection.name && x !== undefined);
  }

  extent() {
    const robots = this.fleet.robots.flatMap(({ pose }) => (pose ? [pose.x, pose.y] : []));
    return this.fleet.scene ? extentOf(this.fleet.scene, robots) : this.pane.view.box;
  }

  isPlacing() {
    return this.isAdding;
  }

  setAdding(isAdding) {
    this.isAdding = isAdding;
    this.watch.render();
  }

  click(point, pixel) {
    const { watch, places, pane } = this;
    if (this.isAdding) {
      this.setAdding(false);
      return addSite(watch, point);
    }
    // Where a robot stands on a site, a second click picks the other.
    const others = places.filter((place) => !this.isSelected(place));
    const nearestOf = (among) => pane.map.nearest(among, ...pixel, 18);
    return watch.showInFull(nearestOf(others) ?? nearestOf(places));
  }

  isSelected({ kind, name }) {
    return kind === this.watch.selection?.kind && name === this.watch.selection.name;
  }

  key({ key }) {
    const { places } = this;
    const next = neighbour(
      places,
      places.findIndex((place) => this.isSelected(place)),
      key,
    );
    if (next) this.watch.select(next);
    else if (key !== "Escape") return false;
    else if (this.isAdding) this.setAdding(false);
    else this.watch.select(null);
    return true;
  }
}

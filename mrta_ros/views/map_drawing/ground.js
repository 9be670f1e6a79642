// What lies under the routes: the map's images and the zones.

import { recoloured } from "./theme.js";

/** The images of `map_images` in scene.py. */
export class MapImages {
  constructor(images, onLoad) {
    this.described = images;
    this.loaded = images.map(({ source }) =>
      Object.assign(new Image(), { onload: onLoad, src: source }),
    );
  }

  draw({ context, theme }, view) {
    this.described.forEach((image, index) => {
      if (!this.loaded[index].naturalWidth) return;
      const size = image.metresPerPixel * view.scale;
      context.save();
      context.translate(...view.toScreen(image.x, image.y));
      context.rotate(-image.yaw);
      context.scale(size, -size);
      Object.assign(context, { imageSmoothingEnabled: size < 1.5, imageSmoothingQuality: "high" });
      const isThemed = image.isOccupancy && theme.floor;
      context.drawImage(isThemed ? this.inTheme(index, theme) : this.loaded[index], 0, 0);
      context.restore();
    });
  }

  inTheme(index, theme) {
    if (this.themed?.floor !== theme.floor) {
      this.themed = { floor: theme.floor, canvas: recoloured(this.loaded[index], theme) };
    }
    return this.themed.canvas;
  }
}

const ZONE_DASHES = { keepout: [], slow: [6, 4], one_way: [], height: [2, 3] };

/** A theme without a colour for some kind of zone leaves those out. */
export function drawZone(pen, view, { kind, corners, direction }) {
  const [{ context }, colour] = [pen, pen.theme[kind]];
  if (!colour || !corners.length) return;
  pen.trace(view, corners).context.closePath();
  context.setLineDash(ZONE_DASHES[kind]);
  pen.paint(`${colour}26`, `${colour}b3`, 1.2);
  context.setLineDash([]);
  if (kind === "keepout") hatch(pen, `${colour}55`);
  if (direction === null) return;
  const arrow = [[1, 0], [0, 0.7], [0, 0.2], [-1, 0.2], [-1, -0.2], [0, -0.2], [0, -0.7]];
  pen.outline(...view.toScreen(...middleOf(corners)), 10, arrow, direction);
  pen.paint(`${colour}99`, pen.theme.halo, 1);
}

/** A list of at most one, as a zone that is small on the screen has none. */
export function zoneLabel(view, theme, { name, kind, corners, direction }) {
  if (!theme[kind] || !corners.length) return [];
  const [x, y] = view.toScreen(...middleOf(corners));
  const [cornerX, cornerY] = view.toScreen(corners[0], corners[1]);
  if (Math.hypot(cornerX - x, cornerY - y) < 30 || x < 0 || y > view.height) return [];
  const gap = direction === null ? 0 : 14;
  return [{ text: name, x, y, gap, colour: theme.ink, weight: "italic 400" }];
}

function hatch({ context }, strokeStyle) {
  const tile = Object.assign(document.createElement("canvas"), { width: 9, height: 9 });
  const line = Object.assign(tile.getContext("2d"), { strokeStyle });
  line.stroke(new Path2D("M0 9L9 0"));
  context.fillStyle = context.createPattern(tile, "repeat");
  context.fill();
}

function middleOf(points) {
  const sum = (axis) => points.reduce((total, value, i) => total + (i % 2 === axis ? value : 0), 0);
  return [0, 1].map((axis) => sum(axis) / (points.length / 2));
}

/** What the map must show of a scene and of further points, as [left, bottom, right, top]. */
export function extentOf(scene, ...lines) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  const include = (x, y) => {
    [box[0], box[1]] = [Math.min(box[0], x), Math.min(box[1], y)];
    [box[2], box[3]] = [Math.max(box[2], x), Math.max(box[3], y)];
  };
  for (const { x, y } of [...scene.sites, ...scene.chargers]) include(x, y);
  for (const points of [scene.homes, ...lines]) {
    for (let i = 0; i < points.length; i += 2) include(points[i], points[i + 1]);
  }
  for (const { x, y, yaw, width, height, metresPerPixel } of scene.images.slice(0, 1)) {
    const [cos, sin] = [Math.cos(yaw) * metresPerPixel, Math.sin(yaw) * metresPerPixel];
    for (const [along, up] of [[0, 0], [width, 0], [0, height], [width, height]]) {
      include(x + cos * along - sin * up, y + sin * along + cos * up);
    }
  }
  if (box[0] > box[2]) include(0, 0);
  const pad = Math.max(box[2] - box[0], box[3] - box[1]) / 100 || 10;
  return [box[0] - pad, box[1] - pad, box[2] + pad, box[3] + pad];
}

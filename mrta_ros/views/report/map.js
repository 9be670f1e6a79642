// Draws the scene at one time.

const INK = "#1c2530";
const ZONE_COLOURS = { keepout: "#c5221f", slow: "#c99700", one_way: "#0072b2" };

class MapView {
  constructor(canvas, onChange) {
    this.canvas = canvas;
    this.pen = canvas.getContext("2d");
    this.view = new Viewport(canvas, extent(), onChange);
    this.pictures = scene.images.map(({ source }) =>
      Object.assign(new Image(), { onload: onChange, src: source }),
    );
  }

  /** `chosen` is the index of the one robot to bring out, or null. */
  draw(time, poses, chosen, marked) {
    const { canvas, pen, view } = this;
    view.measure();
    canvas.width = Math.round(view.width * devicePixelRatio);
    canvas.height = Math.round(view.height * devicePixelRatio);
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { lineJoin: "round", textBaseline: "middle" });
    // Marks shrink as the sites crowd, and grow again as the reader zooms in.
    const spacing = view.zoom * Math.sqrt((view.width * view.height) / (scene.sites.length || 1));
    this.radius = Math.min(7, Math.max(1.5, Math.min(spacing / 9, 2 + spacing / 25)));
    this.showsNames = spacing > 48;
    this.drawGround();
    this.drawRoutes(time, poses, chosen);
    this.drawTraffic(poses, chosen);
    const [undone, siteLabels] = this.drawSites(time, marked);
    const robotLabels = this.drawRobots(poses, chosen);
    this.drawUndone(undone); // Last, so that nothing covers them.
    const urgent = this.showsNames || undone.length <= 20 ? undone : [];
    this.drawLabels([...robotLabels, ...urgent, ...siteLabels]);
    this.drawScale();
  }

  siteNear(x, y) {
    let [best, nearest] = [null, 14];
    for (const site of scene.sites) {
      const [siteX, siteY] = this.view.toScreen(site.x, site.y);
      const distance = Math.hypot(siteX - x, siteY - y);
      if (distance < nearest) [best, nearest] = [site, distance];
    }
    return best;
  }

  trace(points, count = points.length / 2) {
    this.pen.beginPath();
    for (let i = 0; i < count; i++) {
      this.pen.lineTo(...this.view.toScreen(points[2 * i], points[2 * i + 1]));
    }
  }

  paint(fill, stroke, lineWidth) {
    Object.assign(this.pen, { fillStyle: fill, strokeStyle: stroke, lineWidth });
    this.pen.fill();
    this.pen.stroke();
  }

  /** A closed outline, given in units of `size` pixels about a point of the screen. */
  outline(x, y, size, corners, angle = 0) {
    const [cos, sin] = [size * Math.cos(angle), size * Math.sin(angle)];
    this.pen.beginPath();
    for (const [u, v] of corners) this.pen.lineTo(x + cos * u - sin * v, y - sin * u - cos * v);
    this.pen.closePath();
  }

  drawGround() {
    const { pen, view } = this;
    scene.images.forEach((image, index) => {
      if (!this.pictures[index].naturalWidth) return;
      const size = image.metresPerPixel * view.scale;
      pen.save();
      pen.translate(...view.toScreen(image.x, image.y));
      pen.rotate(-image.yaw);
      pen.scale(size, -size);
      Object.assign(pen, { imageSmoothingEnabled: size < 1.5, imageSmoothingQuality: "high" });
      pen.drawImage(this.pictures[index], 0, 0);
      pen.restore();
    });
    for (const { kind, corners, direction } of scene.zones) {
      if (!(kind in ZONE_COLOURS)) continue;
      this.trace(corners);
      pen.closePath();
      this.paint(`${ZONE_COLOURS[kind]}26`, `${ZONE_COLOURS[kind]}99`, 1);
      if (direction === null) continue;
      const mean = (axis) =>
        corners.reduce((sum, value, i) => sum + (i % 2 === axis ? value : 0), 0) /
        (corners.length / 2);
      const arrow = [[1, 0], [0, 0.7], [0, 0.2], [-1, 0.2], [-1, -0.2], [0, -0.2], [0, -0.7]];
      this.outline(...view.toScreen(mean(0), mean(1)), 10, arrow, direction);
      this.paint(`${ZONE_COLOURS[kind]}99`, "#fff", 1);
    }
  }

  drawRoutes(time, poses, chosen) {
    const { pen, view } = this;
    const count = scene.robots.length;
    const width = Math.min(2.4, 0.8 + this.radius / 4);
    const stroke = (index, lineWidth, opacity) => {
      const robot = scene.robots[index];
      pen.setLineDash(robot.dashes.map((length) => length * lineWidth * 1.5));
      Object.assign(pen, { strokeStyle: robot.colour, lineWidth });
      pen.globalAlpha = chosen === null || chosen === index ? opacity : 0.08;
      pen.stroke();
    };
    // In a small fleet each robot's lines lie a little aside, so that shared ways show them all.
    const aside = (index, drawLine) => {
      const offset = count <= 6 ? (index - (count - 1) / 2) * (width + 0.4) : 0;
      pen.save();
      pen.translate(offset, offset);
      drawLine();
      pen.restore();
    };
    for (const [index, points] of routesAt(time)) {
      aside(index, () => {
        this.trace(points);
        stroke(index, width * 0.7, scene.forecast ? 0.65 : 0.35);
      });
    }
    poses.forEach((pose, index) => {
      if (pose.x === undefined) return;
      aside(index, () => {
        this.trace(scene.robots[index].track, pose.index + 1);
        pen.lineTo(...view.toScreen(pose.x, pose.y));
        stroke(index, width, 1);
      });
    });
  }

  /** Each body to scale, and an arrow from each robot that waits to the one in its way. */
  drawTraffic(poses, chosen) {
    const { pen, view } = this;
    pen.setLineDash([]);
    poses.forEach((pose, index) => {
      if (pose.x === undefined) return;
      const { colour, radius } = scene.robots[index];
      const [x, y] = view.toScreen(pose.x, pose.y);
      pen.globalAlpha = chosen === null || chosen === index ? 1 : 0.2;
      pen.beginPath();
      pen.arc(x, y, radius * view.scale, 0, 2 * Math.PI);
      this.paint(`${colour}33`, colour, 1);
      for (const name of pose.waitsFor) {
        const other = poses[scene.robots.findIndex((robot) => robot.name === name)];
        if (other?.x === undefined) continue;
        const [toX, toY] = view.toScreen(other.x, other.y);
        const reach = Math.max(16, Math.hypot(toX - x, toY - y) - 14);
        const neck = reach - 9;
        const half = [[0, 1.2], [neck, 1.2], [neck, 5], [reach, 0]];
        const arrow = [...half, ...half.map(([u, v]) => [u, -v]).reverse()];
        this.outline(x, y, 1, arrow, Math.atan2(y - toY, toX - x));
        this.paint(INK, "#fff", 0.8);
      }
    });
    pen.globalAlpha = 1;
  }

  /** Returns the labels of the undone sites, which it does not draw, and those of the others. */
  drawSites(time, marked) {
    const { pen, view, radius } = this;
    for (let i = 0; i < scene.homes.length; i += 2) {
      const house = [[-1, -1], [1, -1], [1, 0.3], [0, 1.3], [-1, 0.3]];
      this.outline(...view.toScreen(scene.homes[i], scene.homes[i + 1]), 9, house);
      this.paint(INK, "#fff", 1.5);
    }
    const [undone, others] = [[], []];
    for (const site of scene.sites) {
      const [x, y] = view.toScreen(site.x, site.y);
      if (x < -20 || y < -20 || x > view.width + 20 || y > view.height + 20) continue;
      const status = siteAt(site, time);
      const label = { text: site.name, x, y, gap: radius + 4, colour: INK, weight: 500 };
      if (site === marked) {
        pen.beginPath();
        pen.arc(x, y, radius + 9, 0, 2 * Math.PI);
        this.paint("#ffffff99", INK, 2);
      }
      if (status === "not_done") {
        undone.push({ ...label, gap: radius + 8, colour: scene.colours.not_done, weight: 700 });
        continue;
      }
      pen.beginPath();
      pen.arc(x, y, radius, 0, 2 * Math.PI);
      const isOpen = status === "waiting";
      this.paint(isOpen ? "#fff" : scene.colours[status], isOpen ? INK : "#fff", radius / 4);
      if (status === "measured" && radius > 4) {
        this.outline(x, y, radius / 2, [[-1, 0], [-0.3, -0.7], [1, 0.7], [-0.3, -0.7]]);
        this.paint("#fff", "#fff", 1.5);
      }
      if (this.showsNames) others.push(label);
    }
    return [undone, others];
  }

  drawUndone(places) {
    const size = this.radius + 4;
    for (const { x, y } of places) {
      this.outline(x, y, size, [[1, 0], [0, 1], [-1, 0], [0, -1]]);
      this.paint(scene.colours.not_done, "#fff", 1.2);
      this.outline(x, y, size / 3.6, [[-1, -1], [1, 1], [0, 0], [-1, 1], [1, -1], [0, 0]]);
      this.paint("#fff", "#fff", size / 6);
    }
  }

  drawRobots(poses, chosen) {
    const { pen, view } = this;
    const size = Math.max(7, this.radius + 4);
    return poses.flatMap((pose, index) => {
      if (pose.x === undefined) return [];
      const { name, colour } = scene.robots[index];
      const [x, y] = view.toScreen(pose.x, pose.y);
      const isOut = pose.state === "lost" || pose.state === "fault";
      const isShown = chosen === null || chosen === index;
      pen.globalAlpha = isShown ? 1 : 0.2;
      if (isOut) {
        pen.beginPath();
        pen.arc(x, y, size + 4, 0, 2 * Math.PI);
        this.paint("#ffffffcc", scene.colours.not_done, 2.5);
      }
      this.outline(x, y, size, [[1.1, 0], [-0.8, 0.75], [-0.4, 0], [-0.8, -0.75]], pose.heading);
      this.paint(colour, "#fff", 1.5);
      pen.globalAlpha = 1;
      const waits = pose.waitsFor.length ? ` waits for ${pose.waitsFor.join(", ")}` : "";
      const text = isOut ? `${name} ${pose.state}` : name + waits;
      const ink = isOut ? scene.colours.not_done : colour;
      return isShown ? [{ text, x, y, gap: size + (isOut ? 8 : 4), colour: ink, weight: 700 }] : [];
    });
  }

  /** Each goes on a side of its mark where it covers no earlier label, or is left out. */
  drawLabels(labels) {
    const { pen, view } = this;
    const taken = [];
    for (const { text: whole, x, y, gap, colour, weight } of labels) {
      const text = whole.length > 28 ? `${whole.slice(0, 27)}…` : whole;
      pen.font = `${weight} 12px system-ui, sans-serif`;
      const { width } = pen.measureText(text);
      const isFree = ([left, middle]) =>
        left >= 0 &&
        middle >= 6 &&
        left + width <= view.width &&
        !taken.some(([l, m, w]) => Math.abs(m - middle) < 13 && left < l + w && l < left + width);
      const place = [
        [x + gap - 2, y - gap + 2], // Routes along the axes leave the corners free.
        [x - gap - width + 2, y - gap + 2],
        [x + gap - 2, y + gap - 2],
        [x - width / 2, y - gap - 6],
        [x - width / 2, y + gap + 6],
      ].find(isFree);
      if (!place) continue;
      taken.push([...place, width + 3]);
      this.write(text, ...place, colour);
    }
  }

  write(text, x, y, colour) {
    Object.assign(this.pen, { strokeStyle: "#ffffffe6", lineWidth: 3.5, fillStyle: colour });
    this.pen.strokeText(text, x, y);
    this.pen.fillText(text, x, y);
  }

  drawScale() {
    const { pen, view } = this;
    const most = 90 / view.scale;
    const decade = 10 ** Math.floor(Math.log10(most));
    const metres = decade * [5, 2, 1].find((digit) => digit * decade <= most * 1.001);
    pen.fillStyle = INK;
    pen.fillRect(12, view.height - 12, metres * view.scale, 2);
    pen.font = "11px system-ui, sans-serif";
    this.write(`${+metres.toPrecision(1)} m`, 18 + metres * view.scale, view.height - 11, INK);
  }
}

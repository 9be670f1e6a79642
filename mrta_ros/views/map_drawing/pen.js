// Shapes and text on a canvas, in pixels of the screen.

export class Pen {
  constructor(canvas) {
    this.canvas = canvas;
    this.context = canvas.getContext("2d");
  }

  /** Begin a blank picture. */
  clear(width, height, theme) {
    Object.assign(this, { width, height, theme });
    this.canvas.width = Math.max(1, Math.round(width * devicePixelRatio));
    this.canvas.height = Math.max(1, Math.round(height * devicePixelRatio));
    this.context.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(this.context, { lineJoin: "round", textBaseline: "middle" });
  }

  /** A line through points of the map, given as x, y, x, y and so on. */
  trace(view, points) {
    this.context.beginPath();
    for (let i = 0; i < points.length; i += 2) {
      this.context.lineTo(...view.toScreen(points[i], points[i + 1]));
    }
    return this;
  }

  circle(x, y, radius) {
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
    return this;
  }

  /** A closed outline, given in units of `size` pixels about a point. */
  outline(x, y, size, corners, angle = 0) {
    const [cos, sin] = [size * Math.cos(angle), size * Math.sin(angle)];
    this.context.beginPath();
    for (const [u, v] of corners) this.context.lineTo(x + cos * u - sin * v, y - sin * u - cos * v);
    this.context.closePath();
    return this;
  }

  paint(fillStyle, strokeStyle, lineWidth) {
    Object.assign(this.context, { fillStyle, strokeStyle, lineWidth });
    this.context.fill();
    this.context.stroke();
  }

  write(text, x, y, fillStyle) {
    Object.assign(this.context, { strokeStyle: `${this.theme.halo}e6`, lineWidth: 3.5, fillStyle });
    this.context.strokeText(text, x, y);
    this.context.fillText(text, x, y);
  }

  /** Each goes on a side of its mark where it covers no earlier label, or is left out. */
  writeLabels(labels) {
    const taken = [];
    for (const { text: whole, x, y, gap, colour, weight } of labels) {
      const text = whole.length > 28 ? `${whole.slice(0, 27)}…` : whole;
      this.context.font = `${weight} 12px system-ui, sans-serif`;
      const { width } = this.context.measureText(text);
      const isFree = ([left, middle]) =>
        left >= 0 &&
        middle >= 6 &&
        left + width <= this.width &&
        !taken.some(([l, m, w]) => Math.abs(m - middle) < 13 && left < l + w && l < left + width);
      const place = [
        ...(gap ? [] : [[x - width / 2, y]]),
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

  writeScale(pixelsPerMetre) {
    const most = 90 / pixelsPerMetre;
    const decade = 10 ** Math.floor(Math.log10(most));
    const metres = decade * [5, 2, 1].find((digit) => digit * decade <= most * 1.001);
    const length = metres * pixelsPerMetre;
    Object.assign(this.context, { fillStyle: this.theme.ink, font: "11px system-ui, sans-serif" });
    this.context.fillRect(12, this.height - 12, length, 2);
    this.write(`${+metres.toPrecision(1)} m`, 18 + length, this.height - 11, this.theme.ink);
  }
}

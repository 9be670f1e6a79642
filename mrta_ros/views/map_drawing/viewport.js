// Which part of the map a canvas shows, and the gestures that change it.

export class Viewport {
  static LEAST_ZOOM = 0.02;
  static MOST_ZOOM = 2000;

  /** A map that `isInText` leaves the wheel and one finger to the page, until it is enlarged. */
  constructor(canvas, box, onChange, isInText) {
    Object.assign(this, { canvas, box, onChange, isInText, pointers: new Map() });
    this.reset();
    this.measure();
    new ResizeObserver(onChange).observe(canvas);
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      if (event.defaultPrevented) return; // Something on the map is being dragged instead.
      this.pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    });
    canvas.addEventListener("pointermove", (event) => this.drag(event));
    for (const end of ["pointerup", "pointercancel"]) {
      canvas.addEventListener(end, (event) => this.pointers.delete(event.pointerId));
    }
    canvas.addEventListener("dblclick", (event) => {
      if (!event.defaultPrevented) this.zoomBy(2, event.offsetX, event.offsetY);
    });
    canvas.addEventListener("wheel", (event) => {
      if (isInText && !event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoomBy(event.deltaY < 0 ? 1.15 : 1 / 1.15, event.offsetX, event.offsetY);
    });
  }

  reset() {
    const [left, bottom, right, top] = this.box;
    [this.centreX, this.centreY, this.zoom] = [(left + right) / 2, (bottom + top) / 2, 1];
  }

  /** Take the canvas's present size. `scale` is then in pixels for a metre. */
  measure() {
    const [left, bottom, right, top] = this.box;
    [this.width, this.height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    const margin = Math.min(22, this.width / 40);
    const room = (pixels) => Math.max(1, pixels - 2 * margin);
    const fitting = Math.min(room(this.width) / (right - left), room(this.height) / (top - bottom));
    this.scale = this.zoom * fitting;
    this.canvas.style.touchAction = this.isFree ? "none" : "pan-y";
  }

  get isFree() {
    return !this.isInText || this.zoom > 1;
  }

  toMap(x, y) {
    return [
      this.centreX + (x - this.width / 2) / this.scale,
      this.centreY - (y - this.height / 2) / this.scale,
    ];
  }

  toScreen(x, y) {
    return [
      this.width / 2 + (x - this.centreX) * this.scale,
      this.height / 2 - (y - this.centreY) * this.scale,
    ];
  }

  fit() {
    this.reset();
    this.onChange();
  }

  lookAt(x, y, leastZoom) {
    [this.centreX, this.centreY, this.zoom] = [x, y, Math.max(this.zoom, leastZoom)];
    this.onChange();
  }

  zoomBy(factor, x = this.width / 2, y = this.height / 2) {
    const zoom = Math.max(Viewport.LEAST_ZOOM, Math.min(Viewport.MOST_ZOOM, this.zoom * factor));
    if (this.isInText && zoom <= 1) return this.fit();
    const shift = (1 - this.zoom / zoom) / this.scale;
    this.centreX += (x - this.width / 2) * shift;
    this.centreY -= (y - this.height / 2) * shift;
    this.zoom = zoom;
    this.measure();
    this.onChange();
  }

  /** Move the map by so many pixels. */
  pan(right, down) {
    this.centreX -= right / this.scale;
    this.centreY += down / this.scale;
    this.onChange();
  }

  drag(event) {
    const before = this.pointers.get(event.pointerId);
    if (!before) return;
    const now = [event.offsetX, event.offsetY];
    const other = [...this.pointers.values()].find((place) => place !== before);
    this.pointers.set(event.pointerId, now);
    if (other) {
      const gap = ([x, y]) => Math.hypot(x - other[0], y - other[1]) || 1;
      this.zoomBy(gap(now) / gap(before), ...other);
    } else if (this.isFree) {
      this.pan(now[0] - before[0], now[1] - before[1]);
    }
  }
}

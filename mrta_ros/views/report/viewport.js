// Which part of the map a canvas shows, and the gestures that change it.

class Viewport {
  static MOST_ZOOM = 2000;

  constructor(canvas, box, onChange) {
    Object.assign(this, { canvas, box, onChange, pointers: new Map() });
    const [width, height] = [box[2] - box[0], box[3] - box[1]];
    canvas.style.aspectRatio = String(Math.min(2.4, Math.max(0.6, width / height)));
    this.reset();
    new ResizeObserver(onChange).observe(canvas);
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    });
    canvas.addEventListener("pointermove", (event) => this.drag(event));
    for (const end of ["pointerup", "pointercancel"]) {
      canvas.addEventListener(end, (event) => this.pointers.delete(event.pointerId));
    }
    canvas.addEventListener("dblclick", (event) => this.zoomBy(2, event.offsetX, event.offsetY));
    canvas.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // The plain wheel scrolls the page.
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
    // Until it is enlarged, a finger on the map scrolls the page.
    this.canvas.style.touchAction = this.zoom > 1 ? "none" : "pan-y";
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
    const zoom = Math.min(Viewport.MOST_ZOOM, this.zoom * factor);
    if (zoom <= 1) return this.fit();
    const shift = (1 - this.zoom / zoom) / this.scale;
    this.centreX += (x - this.width / 2) * shift;
    this.centreY -= (y - this.height / 2) * shift;
    this.zoom = zoom;
    this.measure();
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
    } else if (this.zoom > 1) {
      this.centreX -= (now[0] - before[0]) / this.scale;
      this.centreY += (now[1] - before[1]) / this.scale;
      this.onChange();
    }
  }
}

// The marks on the map. Each has a shape of its own, so that none is told by colour alone.

const SQUARE = [[-1, -1], [1, -1], [1, 1], [-1, 1]];

/** By name. Each takes a pen, a point of the screen and the radius of a plain site. */
export const MARKS = {
  waiting(pen, x, y, radius) {
    pen.circle(x, y, radius).paint(pen.theme.halo, pen.theme.ink, radius / 4);
  },
  measured(pen, x, y, radius) {
    disc(pen, x, y, radius, pen.theme.measured, [[-1, 0], [-0.3, -0.7], [1, 0.7], [-0.3, -0.7]]);
  },
  no_reading(pen, x, y, radius) {
    disc(pen, x, y, radius, pen.theme.no_reading, [[-1, 0], [1, 0]]);
  },
  removed(pen, x, y, radius) {
    disc(pen, x, y, radius, pen.theme.removed, [[-0.8, -0.8], [0.8, 0.8]]);
  },
  not_done(pen, x, y, radius) {
    const [size, { halo, not_done }] = [radius + 4, pen.theme];
    pen.outline(x, y, size, [[1, 0], [0, 1], [-1, 0], [0, -1]]).paint(not_done, halo, 1.2);
    const cross = [[-1, -1], [1, 1], [0, 0], [-1, 1], [1, -1], [0, 0]];
    pen.outline(x, y, size / 3.6, cross).paint(halo, halo, size / 6);
  },
  overdue(pen, x, y, radius) {
    const [size, { halo, overdue }] = [radius + 1.5, pen.theme];
    pen.outline(x, y, size, SQUARE).paint(overdue, halo, 1.2);
    const hands = [[-0.2, 1], [-0.2, -0.2], [0.8, -0.7], [-0.2, -0.2]];
    pen.outline(x, y, size / 1.7, hands).paint(halo, halo, size / 5);
  },
  alarm(pen, x, y, radius) {
    const [size, { halo, alarm }] = [Math.max(10, radius + 6), pen.theme];
    pen.outline(x, y, size, [[-1, -0.7], [1, -0.7], [0, 1.1]]).paint(alarm, halo, 1.5);
    pen.outline(x, y, size, [[0, 0.5], [0, -0.1]]).paint(halo, halo, 2.2);
    pen.circle(x, y + 0.42 * size, 0.7).paint(halo, halo, 1);
  },
  home(pen, x, y, radius) {
    const house = [[-1, -1], [1, -1], [1, 0.3], [0, 1.3], [-1, 0.3]];
    pen.outline(x, y, radius + 2, house).paint(pen.theme.ink, pen.theme.halo, 1.2);
  },
  charger(pen, x, y, radius) {
    const [size, { charger, halo }] = [Math.max(5, radius + 1.5), pen.theme];
    pen.outline(x, y, size, SQUARE).paint(charger, halo, 1.5);
    const bolt = [[0.3, 1], [-0.6, -0.15], [-0.1, -0.15], [-0.3, -1], [0.6, 0.15], [0.1, 0.15]];
    pen.outline(x, y, 0.7 * size, bolt).paint(halo, halo, 0.5);
  },
};

/** The marks of sites that need somebody's attention, which nothing may cover. */
export const URGENT_MARKS = ["overdue", "not_done", "alarm"];

function disc(pen, x, y, radius, colour, sign) {
  const { halo } = pen.theme;
  pen.circle(x, y, radius).paint(colour, halo, radius / 4);
  if (radius > 4) pen.outline(x, y, radius / 2, sign).paint(halo, halo, 1.5);
}

export function drawRobot(pen, x, y, size, heading, colour) {
  const dart = [[1.1, 0], [-0.8, 0.75], [-0.4, 0], [-0.8, -0.75]];
  pen.outline(x, y, size, dart, heading).paint(colour, pen.theme.halo, 1.5);
}

/** It stops short of the mark that it points at. */
export function drawArrow(pen, [x, y], [toX, toY]) {
  const reach = Math.max(16, Math.hypot(toX - x, toY - y) - 14);
  const neck = reach - 9;
  const half = [[0, 1.2], [neck, 1.2], [neck, 5], [reach, 0]];
  const arrow = [...half, ...half.map(([u, v]) => [u, -v]).reverse()];
  pen.outline(x, y, 1, arrow, Math.atan2(y - toY, toX - x));
  pen.paint(pen.theme.ink, pen.theme.halo, 0.8);
}

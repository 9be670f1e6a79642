// The map's colours, which come from the page's style sheet.

const COLOUR_NAMES = [
  ...["ink", "halo", "floor", "wall", "keepout", "slow", "one_way", "height", "charger"],
  ...["alarm", "not_done", "overdue", "no_reading", "measured", "removed"],
];

/** Each is `#rrggbb`, or empty. Without a `floor`, the map keeps the colours of its image. */
export function themeOf(element) {
  const style = getComputedStyle(element);
  const colours = COLOUR_NAMES.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]);
  return Object.fromEntries(colours);
}

const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
const brightness = (colour) => {
  const [red, green, blue] = channels(colour);
  return (0.3 * red + 0.6 * green + 0.1 * blue) / 255;
};

/** A robot's colour, lightened where it would be lost on a dark map. */
export function legible(colour, theme) {
  const lack = brightness(theme.halo) < 0.5 ? 0.62 - brightness(colour) : 0;
  if (lack <= 0) return colour;
  const lift = lack / (1 - brightness(colour));
  const lifted = channels(colour).map((value) => Math.round(value + lift * (255 - value)));
  return `#${lifted.map((value) => value.toString(16).padStart(2, "0")).join("")}`;
}

/** The image of an occupancy grid, whose free cells are white, in the theme's colours. */
export function recoloured(image, theme) {
  const [width, height] = [image.naturalWidth, image.naturalHeight];
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  const context = canvas.getContext("2d");
  context.drawImage(image, 0, 0);
  const pixels = context.getImageData(0, 0, width, height);
  const [{ data }, floor, wall] = [pixels, channels(theme.floor), channels(theme.wall)];
  for (let i = 0; i < data.length; i += 4) {
    const colour = data[i] > 200 ? floor : wall;
    for (let channel = 0; channel < 3; channel++) data[i + channel] = colour[channel];
  }
  context.putImageData(pixels, 0, 0);
  return canvas;
}

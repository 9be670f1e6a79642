// The data of scene.py, and the state of its robots and tasks at a given time.

const scene = JSON.parse(document.getElementById("scene").textContent);
const planTimes = scene.plans.map((plan) => plan.time);

/** The index of the last of the rising `times` that is not after `time`, or -1. */
function indexAt(times, time) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function robotAt(robot, time) {
  const [state, note] = robot.phases[indexAt(robot.phaseTimes, time)] ?? ["absent", ""];
  const waitsFor = robot.holdups[indexAt(robot.holdupTimes, time)] ?? [];
  const { times, track } = robot;
  if (!times.length) return { state, note, waitsFor };
  const index = Math.max(0, indexAt(times, time));
  const next = Math.min(index + 1, times.length - 1);
  const span = times[next] - times[index];
  // Nobody knows where a lost robot is, so it stays where it was last heard.
  const share = span > 0 && state !== "lost" ? Math.max(0, (time - times[index]) / span) : 0;
  const mix = (values, stride = 1, offset = 0) => {
    const [from, to] = [values[index * stride + offset], values[next * stride + offset]];
    return from + share * (to - from);
  };
  const dx = track[2 * next] - track[2 * index];
  const dy = track[2 * next + 1] - track[2 * index + 1];
  return {
    state,
    note,
    waitsFor,
    index,
    x: mix(track, 2),
    y: mix(track, 2, 1),
    height: robot.heights && mix(robot.heights),
    heading: state === "driving" && (dx || dy) ? Math.atan2(dy, dx) : robot.headings[index],
    charge: robot.charge && mix(robot.charge),
  };
}

/** A task that is left undone in the end shows so all along. */
function taskAt(task, time) {
  return task.time !== null && time < task.time ? "waiting" : task.status;
}

function siteAt(site, time) {
  const statuses = site.tasks.map((task) => taskAt(task, time));
  const counts = (status) => status !== "removed" && statuses.includes(status);
  return Object.keys(scene.colours).find(counts) ?? "removed";
}

function routesAt(time) {
  return scene.plans[Math.max(0, indexAt(planTimes, time))]?.routes ?? [];
}

/** As `clock` in markup.py. */
function formatTime(seconds) {
  if (seconds < 60) return `${Math.round(seconds * 10) / 10} s`;
  const whole = Math.round(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor((whole % 3600) / 60)];
  const padded = (value) => String(value).padStart(2, "0");
  return `${hours ? `${hours}:${padded(minutes)}` : minutes}:${padded(whole % 60)}`;
}

/** Everything that the map must show, as [left, bottom, right, top] in metres. */
function extent() {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  const include = (x, y) => {
    [box[0], box[1]] = [Math.min(box[0], x), Math.min(box[1], y)];
    [box[2], box[3]] = [Math.max(box[2], x), Math.max(box[3], y)];
  };
  for (const site of scene.sites) include(site.x, site.y);
  for (const points of [scene.homes, ...scene.robots.map((robot) => robot.track)]) {
    for (let i = 0; i < points.length; i += 2) include(points[i], points[i + 1]);
  }
  for (const { x, y, yaw, width, height, metresPerPixel } of scene.images.slice(0, 1)) {
    const [cos, sin] = [Math.cos(yaw) * metresPerPixel, Math.sin(yaw) * metresPerPixel];
    for (const [along, up] of [[0, 0], [width, 0], [0, height], [width, height]]) {
      include(x + cos * along - sin * up, y + sin * along + cos * up);
    }
  }
  if (box[0] > box[2]) include(0, 0);
  const pad = Math.max(box[2] - box[0], box[3] - box[1]) / 100 || 1;
  return [box[0] - pad, box[1] - pad, box[2] + pad, box[3] + pad];
}

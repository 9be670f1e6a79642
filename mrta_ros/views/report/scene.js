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
  const span = task.spans.find(([, start, end]) => start <= time && time <= end);
  if (span && (span[0] === "alarm" || task.status !== "not_done")) return span[0];
  return task.time !== null && time < task.time ? "waiting" : task.status;
}

function siteAt(site, time) {
  const statuses = site.tasks.map((task) => taskAt(task, time));
  const counts = (status) => status !== "removed" && statuses.includes(status);
  return ["alarm", ...Object.keys(scene.colours)].find(counts) ?? "removed";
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

/** The planned routes and the ways driven so far, and the sites as they are at this time. */
function stillAt(time, poses, chosen) {
  const opacity = scene.forecast ? 0.65 : 0.35;
  const lines = routesAt(time).map(([robot, points]) => ({ robot, points, opacity, weight: 0.7 }));
  poses.forEach(({ x, y, index }, robot) => {
    if (x === undefined) return;
    const points = [...scene.robots[robot].track.slice(0, 2 * index + 2), x, y];
    lines.push({ robot, points, opacity: 1, weight: 1 });
  });
  const sites = scene.sites.map((site) => ({ ...site, mark: siteAt(site, time) }));
  return { ...scene, fleet: scene.robots, sites, lines, chosen };
}

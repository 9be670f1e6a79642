// The time slider, and all else that the reader can touch.

const byId = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)];

const [slider, playButton, hint] = [byId("time"), byId("play"), byId("hint")];
const [cursors, nowCells] = [all(".cursor"), all(".now")];
const shown = { time: scene.forecast ? 0 : scene.seconds, robot: null, site: null };
let [isDrawDue, playedAt] = [false, null];
const map = createMap(document.querySelector("canvas"));

function createMap(canvas) {
  const box = extentOf(scene, ...scene.robots.map((robot) => robot.track));
  const aspect = (box[2] - box[0]) / (box[3] - box[1]);
  canvas.style.aspectRatio = String(Math.min(2.4, Math.max(0.6, aspect)));
  const created = new MapView(new Viewport(canvas, box, redraw, true), redraw);
  created.setImages(scene.images);
  return created;
}

function redraw() {
  if (!isDrawDue) requestAnimationFrame(draw);
  isDrawDue = true;
}

function draw(now) {
  isDrawDue = false;
  if (playedAt !== null) advance(now);
  const share = scene.seconds ? shown.time / scene.seconds : 0;
  const poses = scene.robots.map((robot) => robotAt(robot, shown.time));
  slider.value = share * slider.max;
  slider.setAttribute("aria-valuetext", formatTime(shown.time));
  byId("clock").textContent = formatTime(shown.time);
  for (const cursor of cursors) cursor.style.left = `${100 * share}%`;
  poses.forEach((pose, index) => {
    nowCells[index].textContent = nowCells[index].title = describe(pose);
    nowCells[index].dataset.state = pose.state;
  });
  map.draw(stillAt(shown.time, poses, shown.robot), poses, shown.site);
  showHint();
}

function describe({ state, note, waitsFor, charge, height }) {
  const link = { driving: " to ", measuring: " at " }[state] ?? ": ";
  const parts = [note ? state + link + note : state];
  if (waitsFor.length) parts[0] = `waiting for ${waitsFor.join(", ")}`;
  if (charge != null) parts.unshift(`${Math.round(charge)}%`);
  if (height) parts.push(`${height.toFixed(1)} m up`);
  return parts.join(" · ");
}

function showHint() {
  const { site, time } = shown;
  hint.hidden = !site;
  if (!site) return;
  const line = (name, textContent) => Object.assign(document.createElement(name), { textContent });
  const words = { not_done: "left undone", no_reading: "no reading taken" };
  if (scene.forecast) words.measured = "visited";
  const states = site.tasks.map((task) => [task.name, taskAt(task, time)]);
  const lines = states.map(([name, state]) => line("div", `${name}: ${words[state] ?? state}`));
  hint.replaceChildren(line("b", site.name), ...lines);
  const [x, y] = map.view.toScreen(site.x, site.y);
  const within = (start, room) => `${Math.max(4, Math.min(start, room - 4))}px`;
  hint.style.left = within(x + 18, map.view.width - hint.offsetWidth);
  hint.style.top = within(y + 18, map.view.height - hint.offsetHeight);
}

function advance(now) {
  const secondsForAll = Number(byId("pace").value);
  shown.time += (Math.max(0, now - playedAt) / 1000 / secondsForAll) * scene.seconds;
  playedAt = now;
  if (shown.time >= scene.seconds) seek(scene.seconds);
  redraw();
}

function seek(time) {
  shown.time = Math.min(scene.seconds, Math.max(0, time));
  [playedAt, playButton.textContent] = [null, "Play"];
  redraw();
}

function togglePlaying() {
  if (playedAt !== null) return seek(shown.time);
  if (shown.time >= scene.seconds) shown.time = 0;
  [playedAt, playButton.textContent] = [performance.now(), "Pause"];
  redraw();
}

function chooseRobot(index) {
  shown.robot = shown.robot === index ? null : index;
  for (const part of all("[data-robot]")) {
    const isOther = shown.robot !== null && Number(part.dataset.robot) !== shown.robot;
    part.classList.toggle("faded", isOther);
  }
  redraw();
}

function markSite(site) {
  if (site !== shown.site) redraw();
  shown.site = site;
}

function onButton(button) {
  if (button.matches(".who")) return chooseRobot(Number(button.parentNode.dataset.robot));
  if (button.matches(".time")) {
    seek(Number(button.dataset.time));
  } else if (button.matches(".site")) {
    const site = scene.sites.find(({ name }) => name === button.textContent);
    if (!site) return;
    markSite(site);
    if (scene.sites.length > 50 || map.view.zoom > 1) map.view.lookAt(site.x, site.y, 4);
  } else return;
  document.querySelector(".playback").scrollIntoView();
}

function filterTasks() {
  const words = document.querySelector(".filters input").value.toLowerCase().split(/\s+/);
  const status = document.querySelector(".filters select").value;
  const rows = all("#tasks tbody tr");
  for (const row of rows) {
    const text = [...row.cells].map((cell) => cell.textContent.toLowerCase()).join(" ");
    const isWanted = !status || row.dataset.status === status;
    row.hidden = !isWanted || !words.every((word) => text.includes(word));
  }
  const hidden = rows.filter((row) => row.hidden).length;
  document.querySelector(".filters output").textContent = hidden ? `${hidden} hidden` : "";
}

slider.addEventListener("input", () => seek((slider.value / slider.max) * scene.seconds));
playButton.addEventListener("click", togglePlaying);
byId("pace").selectedIndex = 1;
byId("zoom-in").addEventListener("click", () => map.view.zoomBy(2));
byId("zoom-out").addEventListener("click", () => map.view.zoomBy(0.5));
byId("fit").addEventListener("click", () => map.view.fit());
for (const gesture of ["pointermove", "pointerdown"]) {
  map.canvas.addEventListener(gesture, ({ offsetX, offsetY }) => {
    markSite(map.nearest(scene.sites, offsetX, offsetY));
  });
}
document.querySelector(".filters").addEventListener("input", filterTasks);
document.addEventListener("click", ({ target, clientX }) => {
  const [button, chart] = [target.closest("button"), target.closest(".chart")];
  if (button) onButton(button);
  if (chart) {
    const { left, width } = chart.getBoundingClientRect();
    seek(((clientX - left) / width) * scene.seconds);
  }
});
draw();

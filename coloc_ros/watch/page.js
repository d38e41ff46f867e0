// Shows state.json. Text from the network enters the page only as textContent, or on the canvas.
const POLL = 300, PATIENCE = 3000;  // milliseconds
const GLIDE = 1000;  // milliseconds from one pose to the next
const TRAIL = 20;  // poses
const CLOSE_UP = 8;  // metres across, when following a robot
const ASTRAY = 1000;  // metres from the map
const INKS = { well: "#0072b2", troubled: "#b36b00", halted: "#b3230e", silent: "#666666" };

const byId = id => document.getElementById(id);
const robots = new Map();  // by name: its state, its row in the list, its trail, and its glide to the newest pose
let map = { landmarks: {} }, mapRevision = null, backdrop = null, followed = null, request = null;

function conditionOf(state) {
  if (state.health === "silent") return "silent";
  return state.halted ? "halted" : state.findings.length ? "troubled" : "well";
}

function fillList(list, texts) {
  if (JSON.stringify(texts) === JSON.stringify([...list.children].map(item => item.textContent))) return;
  list.replaceChildren(...texts.map(textContent => Object.assign(document.createElement("li"), { textContent })));
}

function fillText(element, text) {
  if (element.textContent !== text) element.textContent = text;  // or a selection in it would be lost
}

function addRobot(name) {
  const row = byId("row").content.firstElementChild.cloneNode(true);
  row.querySelector(".name").textContent = name;
  row.querySelector("button").onclick = () => follow(followed === name ? null : name);
  robots.set(name, { row, trail: [] });
}

function follow(name) {
  followed = name;
  for (const [other, { row }] of robots) {
    row.classList.toggle("followed", other === name);
    row.querySelector("button").setAttribute("aria-pressed", other === name);
  }
  redraw();
}

function contactsOf({ health, age, sees, hears }) {
  if (health === "silent") return age === null ? "never heard" : `last heard ${Math.round(age)} s ago`;
  const seen = [...sees.landmarks].sort((a, b) => a - b).concat(sees.robots);
  return `sees ${seen.join(", ") || "nothing"}; hears ${hears.join(", ") || "nobody"}`;
}

function showRobot(robot, state, now) {
  const part = selector => robot.row.querySelector(selector);
  robot.row.style.setProperty("--ink", INKS[conditionOf(state)]);
  fillText(part(".health"), conditionOf(state) === "halted" ? `halted: ${state.health}` : state.health);
  fillText(part(".faults"), state.faults.join(", "));
  fillText(part(".contacts"), contactsOf(state));
  fillList(part(".findings"), state.findings);
  robot.state = state;

  const target = state.pose && [...state.pose, ...state.ellipse];
  if (String(target) === String(robot.to)) return;
  if (robot.to && String(robot.to.slice(0, 2)) !== String(robot.trail.at(-1))) robot.trail.push(robot.to.slice(0, 2));
  robot.trail = target ? robot.trail.slice(-TRAIL) : [];
  Object.assign(robot, { from: estimateOf(robot, now) ?? target, to: target, since: now });
}

function estimateOf({ from, to, since }, now) {
  return to ? between(from, to, Math.min((now - since) / GLIDE, 1)) : null;
}

function show(fleet) {
  const now = performance.now(), names = new Set(fleet.worst_first), list = byId("robots");
  for (const [name, { row }] of robots) {
    if (!names.has(name)) robots.delete(name), row.remove();
  }
  const counts = { silent: 0, halted: 0, troubled: 0, well: 0 };
  fleet.worst_first.forEach((name, k) => {
    if (!robots.has(name)) addRobot(name);
    const robot = robots.get(name);
    showRobot(robot, fleet.robots[name], now);
    if (list.children[k] !== robot.row) list.insertBefore(robot.row, list.children[k] ?? null);
    counts[conditionOf(robot.state)]++;
  });
  const tally = Object.entries(counts).filter(([, count]) => count).map(([word, count]) => `${count} ${word}`).join(", ");
  fillText(byId("tally"), tally || "No estimator reports yet. Is ROS_DOMAIN_ID the fleet's?");
  fillList(byId("team"), fleet.findings);
  document.title = tally ? `${tally} - coloc watch` : "coloc watch";
  redraw();
}

// The lowest and highest of x, and of y.
function endsOf(points) {
  return [0, 1].map(axis => [Math.min, Math.max].map(pick =>
    points.reduce((end, point) => pick(end, point[axis]), points[0]?.[axis] ?? 0)));
}

// A view of the map and the trails. One that is far astray is left out, or all else would shrink to a dot.
function wholeMap(trails) {
  const fixed = Object.values(map.landmarks);
  if (backdrop) {
    const [x, y, yaw] = backdrop.origin, [w, h] = backdrop.size, [c, s] = [Math.cos(yaw), Math.sin(yaw)];
    fixed.push(...[[0, 0], [w, 0], [0, h], [w, h]].map(([u, v]) => [x + c * u - s * v, y + s * u + c * v]));
  }
  const box = endsOf(fixed), margin = backdrop ? 1.04 : 1.25;
  const isNear = point => !fixed.length || box.every(([low, high], axis) => point[axis] > low - ASTRAY && point[axis] < high + ASTRAY);
  const ends = endsOf([...fixed, ...trails.filter(isNear)]);
  return { centre: ends.map(([low, high]) => (low + high) / 2), span: ends.map(([low, high]) => margin * Math.max(high - low, 2)) };
}

function draw() {
  const now = performance.now(), estimates = new Map([...robots].map(([name, robot]) => [name, estimateOf(robot, now)]));
  const scene = { backdrop, landmarks: map.landmarks, sees: [], hears: [], robots: [] };
  for (const [name, { state, trail }] of robots) {
    const estimate = estimates.get(name);
    if (!estimate) continue;
    const linksTo = places => places.filter(Boolean).map(place => [estimate, place]);
    scene.sees.push(...linksTo([...state.sees.landmarks.map(tag => map.landmarks[tag]), ...state.sees.robots.map(other => estimates.get(other))]));
    if (!robots.has(followed) || followed === name) scene.hears.push(...linksTo(state.hears.map(other => estimates.get(other))));
    scene.robots.push({ name, estimate, trail: [...trail, estimate], color: INKS[conditionOf(state)], health: state.health, isHalted: state.halted });
  }
  const centre = estimates.get(followed);
  const view = centre ? { centre, span: [CLOSE_UP, CLOSE_UP], isCloseUp: true } : wholeMap(scene.robots.flatMap(robot => robot.trail));
  drawScene(byId("map"), byId("frame").clientHeight, view, scene);
  request = null;
  if ([...robots.values()].some(robot => now - robot.since < GLIDE)) redraw(40);
}

function redraw(delay = 0) {
  request ??= setTimeout(() => requestAnimationFrame(draw), delay);
}

async function read(name) {
  const reply = await fetch(name, { signal: AbortSignal.timeout(PATIENCE) });
  return reply.json();
}

async function loadMap(revision) {
  map = await read("map.json");
  if (mapRevision === null) backdrop = null;  // the server may have been restarted with another map
  mapRevision = revision;
  backdrop ??= map.occupancy && { ...map.occupancy, image: Object.assign(new Image(), { src: "map.png", onload: () => redraw() }) };
}

async function poll() {
  const offline = byId("offline");
  try {
    const fleet = await read("state.json");
    if (fleet.map_revision !== mapRevision) await loadMap(fleet.map_revision);
    show(fleet);
    offline.hidden = true;
  } catch {
    if (offline.hidden) offline.textContent = `No answer from coloc watch since ${new Date().toLocaleTimeString()}. This page is out of date.`;
    offline.hidden = false;
    document.title = "No answer - coloc watch";
    mapRevision = null;
  }
  setTimeout(poll, POLL);
}

window.onresize = () => redraw();
poll();

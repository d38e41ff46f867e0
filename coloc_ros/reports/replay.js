// Plays what replay.py made, which is in thousandths.
const run = JSON.parse(document.getElementById("replay-data").textContent);
const [canvas, alone, play, scrub, clock, speed, follow] =
  ["replay", "alone", "play", "scrub", "clock", "speed", "follow"].map(id => document.getElementById(id));
const TRAIL = 20;  // seconds
const CLOSE_UP = 4;  // metres from top to bottom, when following a robot
const inUnits = numbers => numbers && numbers.map(number => number / 1000);
const span = inUnits(run.size), gaps = run.gaps.map(path => path.map(inUnits));
const landmarks = Object.fromEntries(Object.entries(run.landmarks).map(([tag, point]) => [tag, inUnits(point)]));
for (const robot of [...run.robots, ...run.alone]) Object.assign(robot, { estimates: robot.estimates.map(inUnits), truth: robot.truth.map(inUnits) });
// A hair later, so that rounding cannot give the frame before.
let time = Math.min((run.opening + 1e-9) / run.frames, 1) * run.duration, request = null, centre = null;

function draw() {
  drawTeam(canvas, run.robots, gaps);
  if (alone) drawTeam(alone, run.alone, []);
  scrub.value = time;
  clock.textContent = `${time.toFixed(1)} s`;
}

function drawTeam(canvas, team, gaps) {
  const position = time / run.duration * run.frames, k = Math.floor(position);
  const at = frames => frames[k] && frames[k + 1] ? between(frames[k], frames[k + 1], position - k) : frames[k];
  const first = Math.max(0, Math.floor(position - TRAIL / run.duration * run.frames));
  const trail = frames => [...frames.slice(first, k + 1), at(frames)];
  const robots = team.map(({ name, color, estimates, truth, health: codes }) => {
    const health = run.healths[codes[k]] ?? "tracking", isHalted = !run.may_drive.includes(health);
    return { name, color, health, isHalted, estimate: at(estimates), trail: trail(estimates), truth: at(truth), trueTrail: trail(truth) };
  });
  const followed = robots[follow.value], middle = span.map(length => length / 2);
  centre = followed ? followed.estimate ?? centre ?? middle : middle;
  const whole = span.map(length => length * (alone ? 1.12 : 1));  // a narrow panel needs room for labels
  const height = Math.round(canvas.clientWidth * Math.min(alone ? 1 : 0.62, Math.max(0.4, span[1] / span[0])));
  drawScene(canvas, height, { centre, span: followed ? [CLOSE_UP, CLOSE_UP] : whole, isCloseUp: !!followed }, { landmarks, gaps, robots });
}

function advance(last) {
  request = requestAnimationFrame(now => {
    // A tab that was hidden goes on from where it was.
    time = Math.min(time + Math.min(now - (last ?? now), 250) / 1000 * speed.value, run.duration);
    draw();
    if (time < run.duration) advance(now);
    else pause();
  });
}

function pause() {
  cancelAnimationFrame(request);
  request = null;
  play.textContent = "Play";
}

play.onclick = () => {
  if (request !== null) return pause();
  if (time > run.duration - 1e-6) time = 0;
  play.textContent = "Pause";
  advance();
};
scrub.max = run.duration;
scrub.oninput = () => {
  time = Math.min(Number(scrub.value), run.duration);
  draw();
};
run.robots.forEach((robot, k) => follow.add(new Option(robot.name, k)));
follow.onchange = window.onresize = draw;
draw();
if (!matchMedia("(prefers-reduced-motion: reduce)").matches) play.click();

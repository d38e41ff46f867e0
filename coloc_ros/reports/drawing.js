// Draws robots on their map, for the report's replay and the watch page alike.
// Lengths are in metres. An estimate is [x, y, yaw, major, minor, angle]: a pose and its ellipse.
const MOST_NAMED = 20;  // robots; in a larger team, only those that are halted get a label

// What lies that share of the way from one estimate, or point, to the next.
function between(from, to, share) {
  const periods = [0, 0, 2 * Math.PI, 0, 0, Math.PI];
  return from.map((value, i) => {
    const step = to[i] - value;
    return value + share * (periods[i] ? step - periods[i] * Math.round(step / periods[i]) : step);
  });
}

// The view is the `centre` and the `span` to show. The scene has `landmarks` by their labels, and `robots`.
// It may have a `backdrop`, `gaps` that lack a tag, and pairs of points for who `sees` and `hears` whom.
function drawScene(canvas, height, view, scene) {
  const width = canvas.clientWidth, pen = canvas.getContext("2d");
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  const scale = Math.min(width / view.span[0], height / view.span[1]);
  const place = ([x, y]) => [width / 2 + (x - view.centre[0]) * scale, height / 2 - (y - view.centre[1]) * scale];
  const isRoomy = view.isCloseUp || scene.robots.length <= MOST_NAMED, size = isRoomy ? 7 : 3.5;

  function stroke(color, lineWidth, path, dashes = []) {
    Object.assign(pen, { strokeStyle: color, fillStyle: color, lineWidth, lineJoin: "round" });
    pen.setLineDash(dashes);
    pen.beginPath();
    path();
    pen.stroke();
  }

  // A missing point breaks the line.
  function line(points) {
    points.forEach((point, k) => point && pen[points[k - 1] ? "lineTo" : "moveTo"](...place(point)));
  }

  function triangle([x, y], radius, corners) {
    corners.forEach(angle => pen.lineTo(x + radius * Math.cos(angle), y - radius * Math.sin(angle)));
    pen.closePath();
    pen.fill();
  }

  if (scene.backdrop?.image.naturalWidth) {
    const { image, origin, size: [across, up] } = scene.backdrop;
    pen.save();
    pen.translate(...place(origin));
    pen.rotate(-origin[2]);
    Object.assign(pen, { globalAlpha: 0.4, imageSmoothingEnabled: across * scale < image.naturalWidth });
    pen.drawImage(image, 0, -up * scale, across * scale, up * scale);
    pen.restore();
  }
  stroke("#f0c75e88", 9, () => scene.gaps?.forEach(line));
  // Dashes are slow to draw by the hundred, and a faint line reads better in a crowd.
  stroke(isRoomy ? "#bbb" : "#ddd", 1, () => scene.hears?.forEach(line), isRoomy ? [4, 4] : []);
  stroke("#009e7380", 1, () => scene.sees?.forEach(line));

  const landmarks = Object.entries(scene.landmarks).map(([tag, point]) => [tag, ...place(point)])
    .filter(([, x, y]) => x > -size && x < width + size && y > -size && y < height + size);
  for (const [tag, x, y] of landmarks) {
    stroke("#333", 0.5, () => triangle([x, y], size * 0.7, [1.57, 3.67, 5.76]));
    const isNear = ([other, u, v]) => other !== tag && Math.abs(u - x) < 30 && Math.abs(v - y) < 12;
    if (isRoomy && landmarks.length <= 200 && !landmarks.some(isNear)) pen.fillText(tag, x + 7, y + 4);
  }
  for (const { truth, trueTrail } of scene.robots) {
    if (trueTrail) stroke("#ccc", isRoomy ? 3 : 1.5, () => line(trueTrail));
    if (truth) stroke("#777", 1.2, () => pen.arc(...place(truth), size * 0.6, 0, 2 * Math.PI));
  }
  for (const { color, trail } of scene.robots) stroke(color + "aa", isRoomy ? 1.2 : 1, () => line(trail));
  for (const { name, color, estimate, health, isHalted } of scene.robots) {
    if (!estimate) continue;
    const [x, y] = place(estimate), [yaw, major, minor, angle] = estimate.slice(2);
    stroke(color, 0.8, () => pen.ellipse(x, y, major * scale, minor * scale, -angle, 0, 2 * Math.PI));
    pen.fillStyle = color + "22";
    pen.fill();
    if (isHalted) stroke("#b3230e", 2, () => pen.arc(x, y, size * 1.7, 0, 2 * Math.PI));
    stroke(color, 0.5, () => triangle([x, y], size, [0, 2.6, -2.6].map(corner => yaw + corner)));
    if (isRoomy || isHalted) {
      const label = health === "tracking" ? name : `${name}, ${health}`, length = pen.measureText(label).width;
      const left = x < width && x + 11 + length > width ? x - 11 - length : x + 11;
      Object.assign(pen, { strokeStyle: "#fff", lineWidth: 3 });
      pen.strokeText(label, left, y - 9);
      pen.fillText(label, left, y - 9);
    }
  }

  const ruler = 10 ** Math.floor(Math.log10(width / 4 / scale));
  stroke("#333", 1.5, () => [12, 12 + ruler * scale].forEach(x => pen.lineTo(x, height - 12)));
  pen.fillText(`${ruler} m`, 12, height - 18);
}

// The elements and the geometry of map.js: markers that do not hide each other, and labels.
const SIDES = [
  [1, -1],
  [-1, -1],
  [1, 1],
  [-1, 1],
  [1, 0],
  [-1, 0],
  [0, -1],
  [0, 1],
];

function tally(items, key) {
  const counts = new Map();
  for (const item of items) counts.set(key(item), (counts.get(key(item)) ?? 0) + 1);
  return counts;
}

function attach(parent, element, attributes = {}, text = "") {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}
function add(parent, tag, ...rest) {
  return attach(parent, document.createElement(tag), ...rest);
}
function draw(parent, tag, ...rest) {
  return attach(parent, document.createElementNS("http://www.w3.org/2000/svg", tag), ...rest);
}
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const pair = (x, y) => `${x.toFixed(1)} ${y.toFixed(1)}`;

function outline(shape, x, y, r) {
  if (shape === "o")
    return `M${pair(x - r, y)}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
  const corners = {
    s: [
      [-0.85, -0.85],
      [0.85, -0.85],
      [0.85, 0.85],
      [-0.85, 0.85],
    ],
    D: [
      [0, -1.15],
      [1.15, 0],
      [0, 1.15],
      [-1.15, 0],
    ],
    "^": [
      [0, -1.1],
      [1.05, 0.8],
      [-1.05, 0.8],
    ],
  }[shape];
  return `M${corners.map(([u, v]) => pair(x + u * r, y + v * r)).join("L")}z`;
}

// Move each marker, in order of rank, just so far that no earlier one hides it.
// Tell whether any was moved.
function spread(movable) {
  const settled = [];
  let isSpread = false;
  for (const place of movable) {
    const near = settled.filter((p) => Math.abs(p.px - place.px) + Math.abs(p.py - place.py) < 120);
    for (let turn = 0; turn < 60; turn++) {
      const reach = 1.2 * place.radius * Math.sqrt(turn),
        angle = 2.39996 * turn;
      const x = place.px + reach * Math.cos(angle),
        y = place.py - reach * Math.sin(angle);
      if (near.every((p) => Math.hypot(p.px - x, p.py - y) >= 0.9 * (p.radius + place.radius))) {
        isSpread ||= turn > 0;
        [place.px, place.py] = [x, y];
        break;
      }
    }
    settled.push(place);
  }
  return isSpread;
}

// Return the least harmful spot for a label, given half of its width and of its height.
function bestSpot(place, [half, rise], sides, distances, { width, height, written, markers }) {
  const hits = (a, boxes) =>
    boxes.filter((b) => a[0] < b[2] && a[2] > b[0] && a[1] < b[3] && a[3] > b[1]).length;
  let best = { harm: Infinity };
  for (const afar of distances) {
    for (const [u, v] of sides) {
      const gap = (u && v ? 0.8 : 1.2) * place.radius + 1 + afar;
      const x = clamp(place.px + u * (half + gap), half, width - half);
      const y = place.py + v * (rise + gap);
      const box = [x - half, y - rise, x + half, y + rise];
      const outside = y < rise || y > height - rise ? 1000 : 0;
      const harm = outside + 100 * hits(box, written) + hits(box, markers) + afar / 12;
      if (harm < best.harm) best = { harm, box, afar, y };
    }
  }
  return best;
}

// Things of one look share a path, so that a map of thousands has few elements.
function drawPaths(layer, pieces) {
  const paths = new Map();
  for (const [look, path] of pieces) {
    const key = Object.values(look).join();
    if (!paths.has(key)) paths.set(key, { ...look, d: "" });
    paths.get(key).d += path;
  }
  for (const attributes of paths.values()) draw(layer, "path", attributes);
}

// Return the path of an arrow's head at a point, given its direction as a vector of length 1.
function arrowhead(x, y, dx, dy) {
  const [u, v] = [3.2 * dx, 3.2 * dy];
  return `M${pair(x - u - v, y - v + u)}L${pair(x + u, y + v)}L${pair(x - u + v, y - v - u)}`;
}

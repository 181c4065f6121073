// Draws the map that interactive.py describes. Everything is placed anew, in pixels, at each zoom.
function showMap(figure) {
  const data = JSON.parse(figure.querySelector("script[type='application/json']").textContent);
  const { ground, colours, blocks } = data;
  const UNITS = 1000,
    CLOSEST = 2000,
    FEW = 200,
    MOST_SPREAD = 400,
    MOST_ARROWS = 600;

  const roles = data.roles.map(([name, shape, fields]) => ({ name, shape, fields }));
  const places = data.places.map(
    ([number, x, y, role, colour, open, small, prominent, name, short, figures]) => ({
      number,
      x,
      y,
      open,
      small,
      prominent,
      name,
      figures,
      role: roles[role],
      colour: colours[colour],
      label: short || name,
      kind: 2 * role + open,
    }),
  );
  const numbered = new Map(places.map((place) => [place.number, place]));
  const lanes = data.lanes.map(([from, to, colour, total]) => ({
    from: numbered.get(from),
    to: numbered.get(to),
    colour: colours[colour],
    total,
  }));
  const atSpot = tally(places, (place) => `${place.x} ${place.y}`);
  for (const place of places) place.hasTwin = atSpot.get(`${place.x} ${place.y}`) > 1;

  const frame = add(figure, "div", { class: "frame" });
  const canvas = draw(frame, "svg", { role: "img", "aria-label": figure.ariaLabel });
  const [land, sea, border] = ground.paints ?? ["#fff"];
  const backdrop = draw(canvas, "rect", { width: "100%", height: "100%" });
  const coast = draw(canvas, "path", {
    class: "land",
    d: ground.land ?? "",
    fill: land,
    stroke: border,
  });
  const layer = draw(canvas, "g");
  const buttons = add(frame, "div", { class: "buttons" });
  const tip = add(frame, "div", { class: "tip", hidden: "" });
  const legend = add(figure, "figcaption");
  const ruler = document.createElement("canvas").getContext("2d");

  const view = { zoom: 1, x: UNITS / 2, y: ground.height / 2 };
  let width,
    height,
    kx,
    ky,
    shown = [],
    block = "",
    widest,
    isPrinting = false,
    isDue = false,
    isSpread;

  const worded = (n) =>
    n.toLocaleString(
      "en",
      n < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 },
    );

  // Sum each lane over the chosen blocks. All choices of one kind share a scale of widths.
  function choose(choice) {
    const axes = Object.keys(choice).sort().reverse(); // the scenario first
    block = axes.map((axis) => `${axis} ${choice[axis]}`).join(", ");
    for (const lane of lanes) lane.quantity = axes.length ? 0 : lane.total;
    widest = lanes.reduce((most, lane) => Math.max(most, lane.quantity), 0);
    const sums = new Map(),
      wanted = JSON.stringify(axes.map((axis) => choice[axis]));
    (axes.length ? blocks.quantities : []).forEach((quantity, n) => {
      const [lane, number] = blocks.flows.map((column) => column[n]);
      const group = JSON.stringify(axes.map((axis) => blocks.labels[axis][number]));
      const weight = blocks.chances && !("scenario" in choice) ? blocks.chances[number] : 1;
      const sum = (sums.get(lane + group) ?? 0) + weight * quantity;
      sums.set(lane + group, sum);
      widest = Math.max(widest, sum);
      if (group === wanted) lanes[lane].quantity = sum;
    });
  }

  function measure() {
    const styled = (name) => Number(getComputedStyle(figure).getPropertyValue(`--${name}`));
    width = isPrinting ? styled("printed-width") : frame.clientWidth || 700;
    const tallest = isPrinting
      ? styled("printed-height")
      : clamp(innerHeight - styled("above"), 420, 620);
    const natural = ground.rows
      ? 22 * ground.rows
      : width * Math.max(ground.height / UNITS, width < 500 ? 1 : 0);
    height = Math.round(clamp(natural, 280, tallest));
    if (ground.rows) {
      // columns keep their places, and leave room for names at both sides
      kx = (width - 2 * clamp(0.24 * width, 60, 170)) / UNITS;
      ky = (view.zoom * (height - 50)) / UNITS;
      view.x = UNITS / 2;
    } else {
      kx = ky = view.zoom * Math.min(width / UNITS, height / ground.height);
    }
    const within = (middle, size) =>
      clamp(middle, size / 2 / view.zoom, size - size / 2 / view.zoom);
    view.x = within(view.x, UNITS);
    view.y = within(view.y, ground.height);
  }

  function paint() {
    isDue = false;
    measure();
    canvas.setAttribute("viewBox", `0 0 ${width} ${height}`);
    frame.classList.toggle("zoomed", view.zoom > 1);
    const left = width / 2 - view.x * kx,
      top = height / 2 - view.y * ky + (ground.rows ? 15 : 0);
    const hasCoast = UNITS / view.zoom >= ground.narrowest;
    backdrop.setAttribute("fill", hasCoast ? sea : land);
    coast.style.display = hasCoast ? "" : "none";
    coast.setAttribute("transform", `translate(${left} ${top}) scale(${kx / 10})`);
    coast.setAttribute("stroke-width", 7 / kx);
    for (const place of places) [place.px, place.py] = [left + place.x * kx, top + place.y * ky];
    shown = places.filter(({ px, py }) => px >= 0 && px <= width && py >= 0 && py <= height);
    const crowds = tally(shown, (place) => place.kind);
    for (const place of places) place.radius = radius(place, crowds.get(place.kind) ?? 1);
    const movable = shown.filter((p) => shown.length <= FEW || p.prominent || p.hasTwin);
    isSpread = !ground.rows && spread(movable.slice(0, MOST_SPREAD));
    layer.replaceChildren();
    const thickest = paintLanes();
    paintPlaces();
    paintLabels(crowds, paintScale());
    paintLegend(thickest, hasCoast);
  }

  function radius(place, crowd) {
    const usual = !place.small
      ? place.open
        ? 6.5
        : 4.5
      : clamp(width / 20 / Math.sqrt(crowd), 1.3, 3.8);
    const fitting = ground.rows ? Math.min(usual, height / crowd / 2.2) : usual;
    return Math.max(fitting * (width < 500 ? 0.85 : 1), place.prominent ? 4 : 1.2);
  }

  function paintLanes() {
    const used = lanes
      .filter((lane) => lane.quantity > 0 || data.directed)
      .filter((l) => l.from && l.to);
    const thickest =
      (data.directed ? 3.5 : clamp(width / 110, 4, 6.5)) * Math.min(1, (40 / lanes.length) ** 0.12);
    const [thinnest, opacity] = used.length < 300 ? [1, 0.65] : [0.5, 0.45];
    const lines = [],
      heads = [],
      turn = (ground.turn ?? Infinity) * kx;
    for (const { from, to, colour, quantity } of used) {
      const thickness = Math.max(
        Math.round(2 * thickest * Math.sqrt(quantity / (widest || 1))) / 2,
        thinnest,
      );
      const look = {
        class: "lane",
        stroke: colour,
        "stroke-width": thickness,
        "stroke-opacity": opacity,
        fill: "none",
      };
      const isWrapped = Math.abs(to.px - from.px) > turn / 2; // it is shorter across the edge
      const dx = to.px - from.px - (isWrapped ? Math.sign(to.px - from.px) * turn : 0),
        dy = to.py - from.py;
      lines.push([look, `M${pair(from.px, from.py)}l${pair(dx, dy)}`]);
      if (isWrapped) lines.push([look, `M${pair(to.px, to.py)}l${pair(-dx, -dy)}`]);
      const length = Math.hypot(dx, dy),
        x = from.px + 0.6 * dx,
        y = from.py + 0.6 * dy;
      if (data.directed && length > 18 && x > 0 && x < width && y > 0 && y < height) {
        heads.push([
          { class: "arrow", stroke: "#222", "stroke-width": 1.2, fill: "none" },
          arrowhead(x, y, dx / length, dy / length),
        ]);
      }
    }
    drawPaths(layer, [...lines, ...(heads.length <= MOST_ARROWS ? heads : [])]);
    return thickest;
  }

  function paintPlaces() {
    const marker = (place) => [
      {
        fill: place.open ? place.colour : "#fff",
        stroke: !place.open ? "#777" : place.small && !place.prominent ? "none" : "#000",
      },
      outline(place.role.shape, place.px, place.py, place.radius),
    ];
    const isSingle = (place) => place.prominent || shown.length <= FEW;
    drawPaths(
      layer,
      shown
        .filter((place) => !isSingle(place))
        .reverse()
        .map(marker),
    );
    for (const place of shown.filter(isSingle).reverse()) {
      const [look, d] = marker(place);
      draw(layer, "path", { ...look, d, class: "place", "data-name": place.name });
    }
  }

  function write(text, x, y, size, attributes) {
    draw(layer, "text", { x, y, "font-size": size, ...attributes }, text);
  }

  // Return the boxes that labels must keep clear of: the buttons', and the scale's.
  function paintScale() {
    const taken = isPrinting ? [] : [[width - 106, 0, width, 40]];
    if (!ground.scale) return taken;
    const perPixel = ground.scale[0] / kx,
      most = perPixel * Math.min(width / 4, 150);
    const power = 10 ** Math.floor(Math.log10(most));
    const length = power * [5, 2, 1].find((step) => step * power <= most),
      bar = length / perPixel;
    draw(layer, "path", {
      class: "bar",
      d: `M10 ${height - 15}v5h${bar}v-5`,
      fill: "none",
      stroke: "#000",
    });
    const words = `${worded(length)} ${ground.scale[1]}`;
    write(words, 15, height - 21, 11, { class: "scale", fill: "#000" });
    return [...taken, [0, height - 30, 15 + Math.max(bar, 6 * words.length), height]];
  }

  // A prominent place is always named, if need be further off and on a line. Others need room.
  function paintLabels(crowds, written) {
    const most = ground.rows ? height / 11 : (width * height) / 4500;
    const named = shown
      .filter((place) => place.prominent || crowds.get(place.kind) <= most)
      .slice(0, FEW);
    const markers = (shown.length <= MOST_SPREAD ? shown : named).map(({ px, py, radius }) => [
      px - radius,
      py - radius,
      px + radius,
      py + radius,
    ]);
    for (const place of named) {
      const isBold = place.prominent && crowds.get(place.kind) <= most;
      const size = (isBold ? 12.5 : 10.5) - (width < 500 ? 1 : 0),
        weight = isBold ? 600 : 400;
      ruler.font = `${weight} ${size}px system-ui, sans-serif`;
      const half = ruler.measureText(place.label).width / 2 + 1,
        rise = 0.55 * size;
      const outwards = [place.x < 1 ? -1 : 1, 0];
      const isInner = place.x > 0 && place.x < UNITS;
      const sides = !ground.rows
        ? SIDES
        : isBold
          ? [isInner ? [0, -1] : outwards, ...SIDES]
          : [outwards];
      const room = { width, height, written, markers };
      const best = bestSpot(place, [half, rise], sides, isBold ? [0, 16, 34] : [0], room);
      if (best.harm >= (isBold ? Infinity : place.prominent ? 100 : 1)) continue;
      written.push(best.box);
      if (best.afar) {
        const end = pair(
          clamp(place.px, best.box[0], best.box[2]),
          clamp(place.py, best.box[1], best.box[3]),
        );
        draw(layer, "path", {
          d: `M${pair(place.px, place.py)}L${end}`,
          stroke: "#000",
          "stroke-width": 0.7,
        });
      }
      const look = {
        class: "name",
        fill: place.prominent ? "#000" : "#555",
        "font-weight": weight,
      };
      write(place.label, best.box[0] + 1, best.y, size, look);
    }
  }

  function paintLegend(thickest, hasCoast) {
    legend.replaceChildren();
    const entry = (words, look) => {
      const span = add(legend, "span");
      draw(draw(span, "svg", { width: 16, height: 16 }), "path", look);
      span.append(words);
    };
    const kinds = new Set(places.map((place) => place.kind));
    roles.forEach(({ name, shape }, n) => {
      const d = outline(shape, 8, 8, 5);
      if (kinds.has(2 * n + 1)) entry(name, { d, fill: "#333" });
      if (kinds.has(2 * n)) entry(`closed ${name}`, { d, fill: "#fff", stroke: "#777" });
    });
    const line = { d: "M0 8h16", stroke: "#777", "stroke-width": thickest };
    if (widest)
      entry(
        `${worded(widest)} ${widest === 1 ? data.measure.replace("units", "unit") : data.measure}`,
        line,
      );
    if (data.directed) entry("direction", { d: "M5 4l7 4l-7 4", stroke: "#222", fill: "none" });
    if (block) add(legend, "span", {}, `The lanes are those of ${block}.`);
    if (isSpread) add(legend, "span", {}, "Places that would hide each other are set apart.");
    if (ground.paints && !hasCoast)
      add(legend, "span", {}, "The view is too close for coasts and borders.");
    if (ground.remark) add(legend, "span", {}, ground.remark);
    if (data.unplaced)
      add(legend, "span", {}, `${data.unplaced} without coordinates are not shown.`);
    if (shown.length > FEW) add(legend, "span", { class: "hint" }, "Zoom in for more names.");
    const isTouched = matchMedia("(pointer: coarse)").matches;
    add(
      legend,
      "span",
      { class: "hint" },
      isTouched
        ? "Tap a place for its figures. Two fingers zoom and move."
        : "Point at a place for its figures. Ctrl and the wheel zoom.",
    );
  }

  function repaint() {
    tip.hidden = true;
    if (!isDue) requestAnimationFrame(paint);
    isDue = true;
  }

  // Zoom about one pixel, and bring what lay there to another.
  function move(factor, from = [width / 2, height / 2], to = from) {
    const x = view.x + (from[0] - width / 2) / kx,
      y = view.y + (from[1] - height / 2) / ky;
    view.zoom = clamp(view.zoom * factor, 1, CLOSEST);
    measure();
    view.x = x - (to[0] - width / 2) / kx;
    view.y = y - (to[1] - height / 2) / ky;
    repaint();
  }

  function describe([x, y]) {
    const away = (place) => Math.hypot(place.px - x, place.py - y) - place.radius;
    const place = shown.reduce((one, other) => (away(other) < away(one) ? other : one), shown[0]);
    tip.hidden = !place || away(place) > 12;
    if (tip.hidden) return;
    const lines = place.figures.flatMap((text, n) =>
      text ? [`${place.role.fields[n]}: ${text}`] : [],
    );
    if (block) {
      const end = place.role === roles.at(-1) ? "to" : "from";
      const sum = lanes.reduce(
        (total, lane) => total + (lane[end] === place ? lane.quantity : 0),
        0,
      );
      lines.unshift(
        `${end === "to" ? "receives" : "ships"} ${worded(sum)} in ${block}`,
        "In the whole plan:",
      );
    }
    tip.replaceChildren();
    add(tip, "strong", {}, `${place.name}, ${place.open ? "" : "closed "}${place.role.name}`);
    tip.append(lines.join("\n"));
    tip.style.left = 0;
    const above = y - tip.offsetHeight - 14;
    tip.style.top = `${clamp(above > 0 ? above : y + 14, 0, height - tip.offsetHeight)}px`;
    tip.style.left = `${clamp(x + 14, 0, width - tip.offsetWidth)}px`;
  }

  for (const [sign, words, factor] of [
    ["+", "Zoom in", 2],
    ["−", "Zoom out", 0.5],
    ["⌂", "Show all", 0],
  ]) {
    add(buttons, "button", { type: "button", title: words, "aria-label": words }, sign).onclick =
      () => move(factor);
  }
  listenForGestures(canvas, move, describe, () => {
    tip.hidden = true;
  });
  addEventListener("beforeprint", () => {
    isPrinting = true;
    paint();
  });
  addEventListener("afterprint", () => {
    isPrinting = false;
    paint();
  });
  addEventListener("scnd-block", (event) => {
    choose(blocks ? event.detail : {});
    repaint();
  });
  new ResizeObserver(() => frame.clientWidth !== width && !isPrinting && repaint()).observe(frame);
  choose({});
  paint();
}

showMap(document.currentScript.parentElement);

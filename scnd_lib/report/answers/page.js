// Lets the reader choose a scenario and a period, and search, sort and page each long table.
const PAGE = 50; // rows
const dataOf = (element) => JSON.parse(element.querySelector("script").textContent);
const add = (parent, tag, properties = {}) =>
  parent.appendChild(Object.assign(document.createElement(tag), properties));
const whole = (n) => n.toLocaleString("en", { maximumFractionDigits: Math.abs(n) < 1000 ? 2 : 0 });
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

const panel = document.getElementById("blocks"),
  blocks = panel && dataOf(panel);
const choice = {}; // a label for each axis that is not left at "all"
const chosen = () =>
  Object.entries(choice)
    .sort()
    .reverse()
    .map((pair) => pair.join(" "))
    .join(", ");

// All the menus of one axis move together.
function addMenus(parent, axes) {
  for (const axis of axes) {
    const labels = [...new Set(blocks?.labels[axis])];
    if (labels.length < 2) continue;
    const title = `${axis[0].toUpperCase()}${axis.slice(1)} `;
    const menu = add(add(parent, "label", { textContent: title }), "select", { name: axis });
    menu.add(new Option("all", ""));
    for (const label of labels) menu.add(new Option(label, label));
    menu.onchange = () => {
      if (menu.value) choice[axis] = menu.value;
      else delete choice[axis];
      dispatchEvent(new CustomEvent("scnd-block", { detail: choice }));
    };
    addEventListener("scnd-block", () => {
      menu.value = choice[axis] ?? "";
    });
  }
}

function blockFigures() {
  if (!chosen()) return "";
  const isExpected = blocks.chances && !("scenario" in choice);
  const weight = (n) => {
    const isChosen = Object.keys(choice).every((axis) => blocks.labels[axis][n] === choice[axis]);
    return !isChosen ? 0 : isExpected ? blocks.chances[n] : 1;
  };
  const sums = Object.entries(blocks.figures).map(
    ([name, values]) =>
      `${name} ${whole(values.reduce((sum, value, n) => sum + weight(n) * value, 0))}`,
  );
  return `${isExpected ? "Expected in" : "In"} ${chosen()}: ${sums.join("; ")}.`;
}

function enliven(listing) {
  const { axes, more } = dataOf(listing),
    table = listing.querySelector("table");
  const body = table.tBodies[0],
    heads = [...table.tHead.rows[0].cells];
  let rows = [...body.rows]
    .map((row) => [...row.cells].map((cell) => cell.textContent))
    .concat(more);
  const ownAxes = Object.keys(axes).filter((axis) => blocks?.labels[axis]);

  const controls = add(listing, "div", { className: "controls" });
  listing.prepend(controls);
  const search = add(controls, "input", {
    type: "search",
    placeholder: "Search",
    ariaLabel: "Search this table",
  });
  addMenus(controls, ownAxes);
  const button = (textContent, title, onclick) =>
    add(controls, "button", { type: "button", textContent, title, ariaLabel: title, onclick });
  const back = button("‹", "Previous rows", () => show(start - size));
  const next = button("›", "Next rows", () => show(start + size));
  const all = button("Show all", "Show all rows", () => {
    size = rows.length;
    show(0);
  });
  const status = add(controls, "output");
  let matching = rows,
    start = 0,
    size = PAGE;

  function fill(first, count) {
    const some = matching.slice(first, first + count),
      fresh = new DocumentFragment();
    for (const cells of some) {
      const row = add(fresh, "tr");
      cells.forEach((textContent, n) =>
        add(row, "td", { textContent, className: heads[n].className }),
      );
    }
    body.replaceChildren(fresh);
    const among = matching.length < rows.length ? `, out of ${whole(rows.length)} in all` : "";
    const range =
      some.length < matching.length
        ? `${whole(first + 1)} to ${whole(first + some.length)} of `
        : "";
    status.value = `${range}${whole(matching.length)} ${matching.length === 1 ? "row" : "rows"}${among}`;
  }

  function show(first) {
    start = first;
    fill(start, size);
    back.disabled = start === 0;
    next.disabled = start + size >= matching.length;
    back.hidden = next.hidden = all.hidden = matching.length <= size;
  }

  function filter() {
    const words = folded(search.value).split(/\s+/).filter(Boolean);
    const fits = (cells) =>
      ownAxes.every((axis) => !(axis in choice) || cells[axes[axis]] === choice[axis]);
    const has = (cells) =>
      words.every((word) => (cells.text ??= folded(cells.join("\n"))).includes(word));
    matching = rows.filter((cells) => fits(cells) && has(cells));
    show(0);
  }

  function sort(column) {
    const head = heads[column],
      sign = head.ariaSort === "ascending" ? -1 : 1;
    const collator = new Intl.Collator(undefined, { numeric: true });
    const number = (text) => parseFloat(text.replaceAll(",", "").replace("−", "-")) || 0;
    const compare = head.className ? collator.compare : (a, b) => number(a) - number(b);
    rows = [...rows].sort((a, b) => sign * compare(a[column], b[column]));
    for (const each of heads) each.ariaSort = null;
    head.ariaSort = sign > 0 ? "ascending" : "descending";
    filter();
  }

  heads.forEach((head, column) => {
    const textContent = head.textContent;
    head.replaceChildren();
    add(head, "button", {
      type: "button",
      textContent,
      title: "Sort",
      onclick: () => sort(column),
    });
  });
  search.oninput = filter;
  addEventListener("scnd-block", filter);
  addEventListener("beforeprint", () => {
    if (matching.length <= Math.max(listing.dataset.printed, size)) return fill(0, matching.length);
    status.value += ". To print them all, choose Show all first.";
  });
  addEventListener("afterprint", () => show(start));
  show(0);
}

if (blocks) {
  const controls = add(panel, "div", { className: "controls" });
  addMenus(controls, Object.keys(blocks.labels));
  const figures = add(controls, "output");
  addEventListener("scnd-block", () => {
    figures.value = blockFigures();
  });
}
document.querySelectorAll(".listing[data-printed]").forEach(enliven);

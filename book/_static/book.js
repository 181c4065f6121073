// Follow an anchor to the page that has it, and open the folds around it.
function followAnchor() {
  const anchor = decodeURIComponent(location.hash.slice(1));
  const target = anchor && document.getElementById(anchor);
  if (target) {
    const first = target.closest("details");
    for (let fold = first; fold; fold = fold.parentElement.closest("details")) fold.open = true;
    if (first) target.scrollIntoView();
    return;
  }
  const elsewhere = JSON.parse(document.getElementById("scnd-elsewhere")?.textContent ?? "{}");
  if (Object.hasOwn(elsewhere, anchor)) location.replace(`${elsewhere[anchor]}#${anchor}`);
}

// Say so above whatever is too wide for the screen.
function markWhatScrolls() {
  const mark = (box) => box.classList.toggle("scnd-scrolls", box.scrollWidth > box.clientWidth + 1);
  const observer = new ResizeObserver((changes) =>
    requestAnimationFrame(() => changes.forEach((change) => mark(change.target))),
  );
  const kinds = ".scnd, .scnd-figure, .pst-scrollable-table-container, div.math";
  const boxes = document.querySelectorAll(kinds);
  boxes.forEach((box) => observer.observe(box));
  // A formula can grow wider than its box, and leave the box as it was.
  window.addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    boxes.forEach(mark);
  });
}

window.addEventListener("hashchange", followAnchor);
document.addEventListener("DOMContentLoaded", () => {
  followAnchor();
  markWhatScrolls();
});

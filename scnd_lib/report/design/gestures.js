// What the mouse and the fingers do on a map. The plain wheel and one finger scroll the page.
// `move(factor, from, to)` zooms and pans, and `describe(point)` shows the nearest place's figures.
function listenForGestures(canvas, move, describe, leave) {
  function pointed({ clientX, clientY }) {
    const box = canvas.getBoundingClientRect();
    const { width, height } = canvas.viewBox.baseVal;
    return [
      ((clientX - box.left) * width) / box.width,
      ((clientY - box.top) * height) / box.height,
    ];
  }

  let grip = null; // where the mouse or two fingers hold the map, and how far apart those are
  const hold = (at, span = 1) => {
    if (grip) move(span / grip.span, grip.at, at);
    grip = { at, span };
  };
  canvas.addEventListener("pointermove", (event) => {
    if (event.pointerType === "touch") return;
    if (event.buttons) return hold(pointed(event));
    grip = null;
    describe(pointed(event));
  });
  let isFinger = false; // two quick taps are on two places, and no double click
  canvas.addEventListener("pointerdown", (event) => {
    grip = null;
    isFinger = event.pointerType === "touch";
  });
  canvas.addEventListener("mouseleave", leave);
  canvas.addEventListener("click", (event) => describe(pointed(event)));
  canvas.addEventListener("dblclick", (event) => isFinger || move(2, pointed(event)));
  canvas.addEventListener(
    "wheel",
    (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // the plain wheel scrolls the page
      event.preventDefault();
      move(Math.exp(-clamp(event.deltaY, -40, 40) / 100), pointed(event));
    },
    { passive: false },
  );
  canvas.parentElement.addEventListener(
    "touchmove",
    (event) => {
      if (event.touches.length !== 2) return;
      event.preventDefault();
      const [[x, y], [u, v]] = [...event.touches].map(pointed);
      hold([(x + u) / 2, (y + v) / 2], Math.hypot(x - u, y - v) || 1);
    },
    { passive: false },
  );
}

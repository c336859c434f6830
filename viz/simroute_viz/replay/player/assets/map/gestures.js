// Moving a map with the mouse, the fingers or the keyboard.

const TAP = 5; // Pixels that a pointer may travel and still pick what is under it.
const KEY_PAN = 60; // Pixels.
const WHEEL_DOUBLING = 300; // Pixels of scrolling that double the scale.
const DIRECTIONS = { a: [1, 0], d: [-1, 0], w: [0, 1], s: [0, -1] };
const ARROWS = { ArrowLeft: "a", ArrowRight: "d", ArrowUp: "w", ArrowDown: "s" };

/** What a key does to a map, if anything. */
function mapAction(map, key) {
  const direction = DIRECTIONS[key.toLowerCase()];
  if (direction) return () => map.pan(direction.map((sign) => sign * KEY_PAN));
  return { "+": () => map.zoom(2), "=": () => map.zoom(2), "-": () => map.zoom(0.5), 0: () => map.showAll() }[key];
}

function listenForGestures(map, onPick) {
  const { element: box, stage } = map;
  const pointers = new Map();
  let travelled = 0;
  const pixelOf = ({ clientX, clientY }) => {
    const { x, y } = stage.getBoundingClientRect();
    return [clientX - x, clientY - y];
  };
  /** The middle of the pointers that are down, and how far apart they are. */
  const grip = () => {
    const [one, other = one] = pointers.values();
    return { middle: [0, 1].map((n) => (one[n] + other[n]) / 2), span: Math.hypot(one[0] - other[0], one[1] - other[1]) };
  };

  stage.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    // Plotly would answer the mouse by covering the page.
    event.preventDefault();
    document.activeElement.blur();
    stage.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pixelOf(event));
    travelled = pointers.size > 1 ? Infinity : 0;
  });
  stage.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = grip();
    pointers.set(event.pointerId, pixelOf(event));
    const after = grip();
    const shift = after.middle.map((value, n) => value - before.middle[n]);
    travelled += Math.hypot(...shift);
    map.pan(shift);
    if (before.span && after.span) map.zoom(after.span / before.span, after.middle);
  });
  stage.addEventListener("pointerup", (event) => {
    const picked = pointers.delete(event.pointerId) && travelled < TAP && map.pick(pixelOf(event));
    if (picked) onPick(picked);
  });
  stage.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  stage.addEventListener("dblclick", () => map.showAll());
  stage.addEventListener("wheel", (event) => {
    // Where the page scrolls, as in a notebook, the wheel is for that. A touchpad's pinch comes with Ctrl.
    const scrolls = window !== window.top || document.documentElement.scrollHeight > innerHeight + 1;
    if (scrolls && !event.ctrlKey) return;
    event.preventDefault();
    map.zoom(2 ** (-event.deltaY / WHEEL_DOUBLING), pixelOf(event));
  }, { passive: false });

  box.addEventListener("keydown", (event) => {
    const action = event.target === box && mapAction(map, ARROWS[event.key] ?? event.key);
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    action();
  });
  for (const button of box.querySelectorAll("[data-zoom]")) {
    const factor = Number(button.dataset.zoom);
    button.addEventListener("click", () => (factor ? map.zoom(factor) : map.showAll()));
  }
}

// Arranges the runs, the charts and the legend so that the maps are large, by trying each way.

const TALL = 0.4; // The share of the window's height that a map should have.
const NARROWEST = 15; // In rem. A narrower map has no room for its heading and figures.
const BESIDE_BONUS = 1.1; // Charts go below the maps only if the maps clearly gain.
// What stands beside the maps. The rest goes below them.
const SIDES = ["both", "charts", "nothing"];

function arrange(player, aspect, rem) {
  const [panels, charts] = [".panels", ".charts"].map((part) => player.querySelector(part));
  const maps = [...player.querySelectorAll(".map")];
  const overflowOf = (part) => part.scrollHeight - part.clientHeight;
  const apply = ({ columns, beside }) => {
    player.style.setProperty("--columns", columns);
    player.style.setProperty("--least-map", columns === maps.length ? `${100 * TALL + 1}vh` : "8rem");
    player.dataset.beside = beside;
  };
  const measured = (arrangement) => {
    apply(arrangement);
    const [{ clientWidth: width, clientHeight: height }, overflow] = [maps[0], overflowOf(panels)];
    const drawnHeight = Math.min(width / aspect, height) * (arrangement.beside === "nothing" ? 1 : BESIDE_BONUS);
    const isTall = height >= TALL * innerHeight;
    const merits = [Math.min(width, NARROWEST * rem), -overflow, isTall, -overflowOf(charts), drawnHeight];
    return { ...arrangement, overflow, merits };
  };
  // The first merit in which two arrangements differ decides.
  const better = (a, b) => (a.merits.map((merit, n) => b.merits[n] - merit).find(Boolean) > 0 ? b : a);

  player.style.minHeight = "";
  const arrangements = maps.flatMap((_, n) => SIDES.map((beside) => ({ columns: n + 1, beside })));
  const best = arrangements.map(measured).reduce(better);
  apply(best);
  // In a window too small for any arrangement, the page scrolls.
  if (best.overflow) player.style.minHeight = `${player.offsetHeight + best.overflow}px`;
  const bottomOf = (part) => part.getBoundingClientRect().bottom;
  player.style.setProperty("--below-maps", `${bottomOf(charts) - bottomOf(maps.at(-1))}px`);
}

// Arranges the runs and the charts so that the maps are large. Each arrangement is tried and measured.

const TALL = 0.4; // The share of the window's height that a map should have.
const NARROWEST = 15; // In rem. A narrower map has no room for its heading and figures.
const BESIDE_BONUS = 1.1; // Charts go below the maps only if the maps clearly gain.

function arrange(player, aspect, rem) {
  const [panels, maps] = [player.querySelector(".panels"), [...player.querySelectorAll(".map")]];
  const apply = ({ columns, below }) => {
    player.style.setProperty("--columns", columns);
    player.style.setProperty("--least-map", columns === maps.length ? `${100 * TALL + 1}vh` : "8rem");
    player.classList.toggle("charts-below", below);
  };
  const measured = (arrangement) => {
    apply(arrangement);
    const { clientWidth: width, clientHeight: height } = maps[0];
    const overflow = panels.scrollHeight - panels.clientHeight;
    const drawnHeight = Math.min(width / aspect, height) * (arrangement.below ? 1 : BESIDE_BONUS);
    const merits = [Math.min(width, NARROWEST * rem), -overflow, height >= TALL * innerHeight, drawnHeight];
    return { ...arrangement, overflow, merits };
  };
  // The first merit in which two arrangements differ decides.
  const better = (a, b) => (a.merits.map((merit, n) => b.merits[n] - merit).find(Boolean) > 0 ? b : a);

  player.style.minHeight = "";
  const arrangements = maps.flatMap((_, n) => [false, true].map((below) => ({ columns: n + 1, below })));
  const best = arrangements.map(measured).reduce(better);
  apply(best);
  // In a window too small for any arrangement, the page scrolls.
  player.style.minHeight = `${player.offsetHeight + best.overflow}px`;
  const [aside, lastMap] = [player.querySelector("aside"), maps.at(-1)].map((part) => part.getBoundingClientRect());
  player.style.setProperty("--below-maps", `${aside.bottom - lastMap.bottom}px`);
}

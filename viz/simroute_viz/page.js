// What every page runs: it draws the figures, in the colours of the reader's light or dark mode.
// page.py defines DARK and COLOUR, from the theme.

const darkMode = matchMedia("(prefers-color-scheme: dark)");

const darkened = (text) => text.replace(COLOUR, (light) => DARK[light]);

/** A copy of any part of a plotly figure, in the reader's mode. Only colours change, never labels. */
function themed(value, isColour = false) {
  if (typeof value === "string") return isColour && darkMode.matches ? darkened(value) : value;
  if (Array.isArray(value)) return value.map((item) => themed(item, isColour));
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, themed(item, /color|shadow/.test(key))]));
}

// A figure that is folded away has no size, so it is drawn when it is first shown.
function drawFigures() {
  for (const box of document.querySelectorAll(".figure")) {
    if (box.drawnDark === darkMode.matches || box.closest("details:not([open])")) continue;
    box.drawnDark = darkMode.matches;
    const figure = themed(JSON.parse(box.nextElementSibling.textContent));
    const config = { responsive: true, displaylogo: false, showSendToCloud: false };
    if (box.clientWidth < 600) config.displayModeBar = false;
    Plotly.newPlot(box, figure.data, figure.layout, config);
  }
}
drawFigures();
document.addEventListener("toggle", drawFigures, true);
darkMode.addEventListener("change", drawFigures);

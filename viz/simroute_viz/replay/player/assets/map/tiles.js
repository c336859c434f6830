// A base map of web tiles, each stretched between its corners. Nothing else depends on it.

const [TILE_PIXELS, DEEPEST_ZOOM, MOST_TILES] = [256, 19, 120];
const OPENSTREETMAP_LICENCE = "https://www.openstreetmap.org/copyright";
const BARRED =
  "OpenStreetMap serves no page that is opened from a file. " +
  "Open this one from a web server, or name another map with --tiles.";

class BaseMap {
  /** `streetsCredit` names the makers of the streets that are drawn, with or without a base map. */
  constructor(element, credit, source, streetsCredit) {
    Object.assign(this, { element, credit, source, streetsCredit, images: new Map() });
    // A notebook's frame has the address of the notebook as its base.
    this.barred = source.needsReferer && !document.baseURI.startsWith("http");
  }

  draw(shown, view, toPixel, width) {
    if (this.barred) {
      this.write(shown && BARRED);
      return;
    }
    const wanted = new Map();
    for (const [zoom, column, row] of shown ? tilesIn(view, width) : []) {
      const count = 2 ** zoom;
      const name = String([zoom, column, row]);
      const image = this.images.get(name) ?? this.load(zoom, ((column % count) + count) % count, row);
      const corner = (across, down) => {
        const latitude = Math.atan(Math.sinh(Math.PI * (1 - (2 * (row + down)) / count)));
        return toPixel((360 * (column + across)) / count - 180, (latitude * 180) / Math.PI).map(Math.round);
      };
      const [[left, top], [right, bottom]] = [corner(0, 0), corner(1, 1)];
      image.style.cssText = `left:${left}px;top:${top}px;width:${right - left}px;height:${bottom - top}px`;
      wanted.set(name, image);
    }
    this.images = wanted;
    this.element.replaceChildren(...wanted.values());
    this.showCredit();
  }

  load(zoom, column, row) {
    const image = Object.assign(new Image(), { alt: "", referrerPolicy: "origin" });
    image.onload = () => this.showCredit();
    image.onerror = () => {
      image.hidden = true;
      this.showCredit();
    };
    image.src = this.source.url.replace("{z}", zoom).replace("{x}", column).replace("{y}", row);
    return image;
  }

  showCredit() {
    const failed = [...this.images.values()].every((image) => image.hidden);
    this.write(this.images.size && (failed ? "The base map cannot be reached" : this.source.credit));
  }

  write(aboutTiles) {
    const texts = [...new Set([aboutTiles, this.streetsCredit].filter(Boolean))];
    Object.assign(this.credit, { hidden: !texts.length, textContent: texts.join(" · ") });
    const link = this.streetsCredit ? OPENSTREETMAP_LICENCE : this.source.link;
    if (link) this.credit.href = link;
  }
}

/** The zoom, column and row of each tile that a view touches. */
function tilesIn({ x, y }, width) {
  const fitting = Math.round(Math.log2((360 * width) / (TILE_PIXELS * (x[1] - x[0]))));
  const zoom = Math.min(DEEPEST_ZOOM, Math.max(0, fitting));
  const [west, east] = x.map((longitude) => Math.floor(((longitude + 180) / 360) * 2 ** zoom));
  const [south, north] = y.map((latitude) => {
    const angle = (Math.min(85, Math.max(-85, latitude)) * Math.PI) / 180;
    return Math.floor((1 - Math.asinh(Math.tan(angle)) / Math.PI) * 2 ** (zoom - 1));
  });
  const tiles = [];
  for (let column = west; column <= east && tiles.length < MOST_TILES; column++) {
    for (let row = north; row <= south; row++) tiles.push([zoom, column, row]);
  }
  return tiles;
}

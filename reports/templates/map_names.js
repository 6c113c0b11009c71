// The map's second part: finds room for names, so that none covers another or hides the network.

const NAME_HEIGHT = 17; // pixels, as are all sizes here
const CELL = 6; // the side of a square in the grid that records where the map has ink
const LONGEST_NAME = 28; // letters
// The eight positions around a stop, in the cartographer's order of preference.
const DIRECTIONS = [[1, -1], [-1, -1], [1, 1], [-1, 1], [1, 0], [-1, 0], [0, -1], [0, 1]];

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `12px ${scene.font}`;

// Places names greedily. A box has its centre in x and y.
class NamePlacer {
  constructor(canvas, markers, strokes) {
    this.canvas = canvas;
    this.markers = markers;
    this.placed = []; // the rows of the layer of names
    this.named = []; // the pixels of the stops that have their names
    this.taken = [{ x: canvas.width - 30, y: 65, width: 60, height: 130 }]; // the zoom buttons
    this.ink = new Map(); // by cell: how bad it is to hide it
    for (const { points } of strokes) {
      for (const [a, b] of pairwise(points.map((point) => canvas.toPixels(point)))) this.inkSegment(a, b);
    }
    for (const marker of markers.filter((each) => !each.isMinor)) this.ink.set(cellAt(canvas.toPixels(marker)), 5);
  }

  inkSegment(a, b) {
    const steps = Math.min(Math.ceil(distance(a, b) / CELL) || 1, 400); // most of a longer one is out of sight
    for (let step = 0; step <= steps; step++) {
      const part = step / steps;
      this.ink.set(cellAt({ x: a.x + part * (b.x - a.x), y: a.y + part * (b.y - a.y) }), 1);
    }
  }

  inkUnder({ x, y, width }) {
    let sum = 0;
    for (let across = (CELL - width) / 2; across < (width - CELL) / 2; across += CELL) {
      for (const down of [-CELL, 0, CELL]) sum += this.ink.get(cellAt({ x: x + across, y: y + down })) ?? 0;
    }
    return sum;
  }

  isInSight({ x, y, width = 0, height = 0 }) {
    return 2 * Math.min(x, this.canvas.width - x) > width && 2 * Math.min(y, this.canvas.height - y) > height;
  }

  // Put a text beside a stop, unless it would hide more ink than `mayHide`, or the stop lies
  // less than `apart` from one that is named. With a `fill`, the text is a line's badge.
  add(row, whole, { fill, mayHide, apart = 0 }) {
    const spot = this.canvas.toPixels(scene.stops[row]);
    if (!this.isInSight(spot) || this.named.some((other) => distance(spot, other) < apart)) return;
    const text = shortened(whole);
    const size = { width: ruler.measureText(text).width + 8, height: NAME_HEIGHT };
    const gap = this.markers[row].size / 2 + 4;
    const free = DIRECTIONS.map(([across, down]) => {
      const reach = across && down ? 0.6 * gap : gap;
      const [dx, dy] = [across * (reach + size.width / 2), down * (reach + size.height / 2)];
      return { ...size, dx, dy, x: spot.x + dx, y: spot.y + dy };
    }).filter((box) => this.isInSight(box) && !this.taken.some((other) => overlaps(box, other)));
    const hidden = free.map((box) => this.inkUnder(box));
    if (!free.length || Math.min(...hidden) > mayHide) return;
    const box = free[hidden.indexOf(Math.min(...hidden))];
    this.taken.push(box);
    if (!fill) this.named.push(spot);
    const { x, y } = scene.stops[row];
    const ground = fill ?? "#ffffff";
    this.placed.push({ x, y, dx: box.dx, dy: box.dy, text, fill: ground, colour: textColourOn(ground) });
  }
}

function cellAt({ x, y }) {
  return Math.round(x / CELL) * 1e7 + Math.round(y / CELL);
}

function overlaps(a, b) {
  return 2 * Math.abs(a.x - b.x) < a.width + b.width && 2 * Math.abs(a.y - b.y) < a.height + b.height;
}

function shortened(text) {
  const letters = [...text.replace(/\s+/g, " ")];
  return letters.length > LONGEST_NAME ? `${letters.slice(0, LONGEST_NAME - 1).join("")}\u2026` : letters.join("");
}

// Black or white, whichever is easier to read on a colour such as "#0072b2".
function textColourOn(colour) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return 0.299 * red + 0.587 * green + 0.114 * blue > 145 ? INK : "#ffffff";
}

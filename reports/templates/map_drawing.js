// The map's third part: turns the scene and the reader's choices into strokes, markers and names.

const INK = "#1c2430";
const FADED = "#ccd2da";
const THINNEST = 1.6; // pixels, as are all sizes here
const NAMES_APART = 34; // the least distance between two named stops, until the map is zoomed in
const MOST_BADGED = 30; // lines, likewise
const FEW_STOPS = 40; // on a map of no more, a name may hide a piece of a line

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
const pairwise = (items) => items.slice(1).map((item, n) => [items[n], item]);
const linkKey = (a, b) => `${Math.min(a, b)} ${Math.max(a, b)}`;
const placesOf = (rows) => rows.map((row) => scene.stops[row]);
const segment = ([a, b]) => ({ x0: a.x, y0: a.y, x1: b.x, y1: b.y });
const endsOf = (line) => [line.stops[0], line.stops.at(-1)];
const lineTitle = ({ name }) => (/^\d/.test(name) ? `Line ${name}` : name);
const amount = (value) =>
  value.toLocaleString("en", value < 20 ? { maximumSignificantDigits: 2 } : { maximumFractionDigits: 0 });

// The median length of a link tells how much room a stroke or a marker has at some zoom.
const lengths = scene.roads.map((road) => distance(...placesOf(road))).sort((a, b) => a - b);
const usualLink = lengths[lengths.length >> 1] || 1000;

// The same line on the other side: today's for one of the plan, and the plan's for one of today.
function counterpart(line) {
  const others = scene.plan.includes(line) ? scene.today : scene.plan;
  return others.find((other) => other.name === line.counterpart);
}

function sheetOf({ view, side }) {
  if (scene.isTour) return scene.sheets.stops;
  return scene.sheets[view === "loads" && side === "today" ? "loads today" : view];
}

// What is to be drawn at one zoom. `room` is the usual link's length in pixels.
class Picture {
  constructor(state, canvas) {
    this.canvas = canvas;
    this.room = usualLink / canvas.scale;
    this.widest = clamp(0.2 * this.room, 9, 20);
    this.strokes = []; // each has its points, colour and width, and a line or facts to tell of
    const lines = scene[state.side];
    const sheet = state.line && !scene.isTour ? undefined : sheetOf(state);
    if (state.line) this.addOneLine(state.line, lines);
    else if (state.view === "lines") this.addLanes(lines);
    else this.addBands(sheet.bands);
    const shown = state.line ? [state.line, counterpart(state.line) ?? state.line] : lines;
    this.addStops(new Set(shown.flatMap((line) => line.stops)), sheet?.stops ?? {}, state);
    this.addNames(state.line ? [state.line] : state.view === "lines" ? lines : [], state);
  }

  bandWidth(share) {
    return THINNEST + this.widest * share;
  }

  addBands(bands) {
    for (const { ends, colour, width, is_dashed: isDashed, facts } of bands) {
      this.strokes.push({ points: placesOf(ends), colour, width: this.bandWidth(width), isDashed, facts });
    }
  }

  // Lines run side by side where they share a link. A link takes its direction from its first
  // line, so that lines which run together keep their order from one link to the next.
  addLanes(lines) {
    const links = new Map();
    for (const line of lines) {
      for (const [a, b] of pairwise(line.stops)) {
        if (!links.has(linkKey(a, b))) links.set(linkKey(a, b), { ends: placesOf([a, b]), lines: [] });
        links.get(linkKey(a, b)).lines.push(line);
      }
    }
    const counts = [...links.values()].map((link) => link.lines.length).sort((a, b) => a - b);
    const bundle = clamp(0.45 * this.room, 10, 44);
    const lane = clamp(bundle / counts[Math.floor(0.9 * counts.length)], 1.8, 5);
    for (const line of lines) {
      const points = pairwise(line.stops).flatMap(([a, b]) => {
        const { ends: [from, to], lines: sharing } = links.get(linkKey(a, b));
        const spacing = Math.min(lane, (1.5 * bundle) / sharing.length) * this.canvas.scale;
        const aside = ((sharing.indexOf(line) - (sharing.length - 1) / 2) * spacing) / (distance(from, to) || 1);
        const [dx, dy] = [(from.y - to.y) * aside, (to.x - from.x) * aside];
        return placesOf([a, b]).map(({ x, y }) => ({ x: x + dx, y: y + dy }));
      });
      this.strokes.push({ points, colour: line.colour, width: 0.85 * lane, line });
    }
  }

  // One line stands out, as wide as its loads, with the links that only its counterpart has dashed.
  addOneLine(line, lines) {
    for (const other of lines.filter((each) => each !== line)) {
      this.strokes.push({ points: placesOf(other.stops), colour: FADED, width: THINNEST, line: other });
    }
    const own = new Set(pairwise(line.stops).map((ends) => linkKey(...ends)));
    for (const ends of pairwise(counterpart(line)?.stops ?? [])) {
      if (!own.has(linkKey(...ends))) {
        const facts = [[lineTitle(line), scene.plan.includes(line) ? "today only" : "in the plan only"]];
        this.strokes.push({ points: placesOf(ends), colour: INK, width: 2, isDashed: true, facts });
      }
    }
    const peak = Math.max(0, ...(line.loads ?? []));
    pairwise(line.stops).forEach((ends, n) => {
      const facts = line.loads ? [[`Load (${scene.loadUnit})`, amount(line.loads[n])]] : line.facts;
      const width = peak ? 3 + (11 * line.loads[n]) / peak : 6;
      this.strokes.push({ points: placesOf(ends), colour: line.colour, width, facts, isOnTop: true });
    });
  }

  addStops(served, shaded, state) {
    const plain = state.line ? clamp(0.4 * this.room, 5, 9) : clamp(0.2 * this.room, 2.5, 9);
    const largest = scene.isTour ? 15 : clamp(0.8 * this.room, 13, 28);
    this.markers = scene.stops.map(({ x, y }, row) => {
      const marker = { row, x, y, marker: "circle", fill: "#ffffff", colour: INK, width: 0.8, size: plain };
      const shade = shaded[row];
      if (shade) {
        const size = largest * Math.sqrt(0.25 + 0.75 * shade.size);
        Object.assign(marker, { marker: shade.marker, fill: shade.colour, width: 0.5, size });
      } else if (!served.has(row)) {
        Object.assign(marker, { colour: "#aab2bd", size: 0.7 * plain, isMinor: true });
      }
      if (row === state.stop) Object.assign(marker, { width: 3, size: Math.max(marker.size, 13) });
      return marker;
    });
  }

  // The ends of lines get badges, and then stops get their names in order of importance.
  addNames(badged, state) {
    const names = new NamePlacer(this.canvas, this.markers, this.strokes.filter((stroke) => stroke.colour !== FADED));
    const isSmall = scene.stops.length <= FEW_STOPS;
    const visits = scene.isTour ? Object.keys(scene.sheets.stops.stops).map(Number) : [];
    const main = state.line ? endsOf(state.line) : isSmall ? scene.namingOrder : visits;
    const first = new Set([...(state.stop === null ? [] : [state.stop]), ...main]);
    for (const row of first) names.add(row, scene.stops[row].name, { mayHide: Infinity });
    if (badged.length <= MOST_BADGED || this.room > 90) {
      for (const line of badged) {
        const mayHide = state.line || isSmall ? Infinity : 2;
        const ends = scene.isTour ? [line.stops[0]] : endsOf(line);
        for (const row of ends) names.add(row, line.name, { fill: line.colour, mayHide });
      }
    }
    const isClose = this.room > 60;
    const namesMinor = isClose && !state.line && !scene.isTour;
    const limits = {
      mayHide: isSmall ? Infinity : isClose ? 2 : 0,
      apart: isClose || state.line ? 0 : NAMES_APART,
    };
    for (const row of scene.namingOrder) {
      if (!first.has(row) && (namesMinor || !this.markers[row].isMinor)) names.add(row, scene.stops[row].name, limits);
    }
    this.names = names.placed;
  }

  paint() {
    const asPath = (stroke) => ({
      ...stroke,
      xs: stroke.points.map((point) => point.x),
      ys: stroke.points.map((point) => point.y),
    });
    const dashed = this.strokes.filter((stroke) => stroke.isDashed);
    this.canvas.paint("strokes", this.strokes.filter((stroke) => !stroke.isDashed).map(asPath));
    this.canvas.paint("dashes", dashed.map((stroke) => ({ ...stroke, ...segment(stroke.points) })));
    this.canvas.paint("stops", this.markers.toSorted((a, b) => !a.isMinor - !b.isMinor || b.size - a.size));
    this.canvas.paint("names", this.names);
  }

  // The marker or else the stroke that lies within `reach` pixels of a pixel, if any does.
  find(pixel, reach) {
    const [point, scale] = [this.canvas.toPlane(pixel), this.canvas.scale];
    const nearest = (items, gapTo) => {
      let [found, least] = [undefined, reach];
      for (const item of items) {
        const gap = gapTo(item);
        if (gap <= least) [found, least] = [item, gap];
      }
      return found;
    };
    const toStroke = ({ points, width, isOnTop }) =>
      Math.min(...pairwise(points).map((ends) => distanceToSegment(point, ...ends))) / scale -
      (isOnTop ? width : width / 2);
    return (
      nearest(this.markers, (marker) => distance(point, marker) / scale - marker.size / 3) ??
      nearest(this.strokes, toStroke)
    );
  }
}

function distanceToSegment(point, a, b) {
  const [dx, dy] = [b.x - a.x, b.y - a.y];
  const along = clamp(((point.x - a.x) * dx + (point.y - a.y) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return distance(point, { x: a.x + along * dx, y: a.y + along * dy });
}

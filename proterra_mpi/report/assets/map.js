// Maps. Shapes are drawn in the data's steps and moved by one transform; names and the scale bar are drawn
// over them in the frame's own units, so that they keep their size at any zoom and on paper.
const FRAME_WIDTH = Math.min(1000, Math.max(450, 1.2 * innerWidth)); // on a phone, names must not shrink with it
const SCALE_BAR_ROOM = 30;
const DEEPEST_ZOOM = 200;
const MOST_OUTLINED_PATCHES = 5000;
const MOST_DETAILED_SHEETS = 50;
const ground = data.ground;

/** A short address for an image, so that a thousand sheets do not each hold a copy of it. */
function shortAddress(dataAddress) {
  const bytes = Uint8Array.from(atob(dataAddress.split(",")[1]), (letter) => letter.charCodeAt(0));
  return URL.createObjectURL(new Blob([bytes], { type: "image/png" }));
}
const images = ground?.backdrop && { whole: shortAddress(ground.backdrop.whole), bare: shortAddress(ground.backdrop.bare) };

const overlap = (one, other) => one[0] <= other[2] && other[0] <= one[2] && one[1] <= other[3] && other[1] <= one[3];

/** Marking a category would hide the colour that tells what it is. */
const flagged = (plan, rows) => (plan.categorical ? [] : rows.filter((row) => row.flag));
const paths = (kind, lines) => (lines ? lines.split("\n").map((d) => svg("path", { class: kind, d })) : []);

class PlanMap {
  /** `near` leaves out the rows that are far from a box. `bare` leaves out names, units and the scale bar. */
  constructor(plan, { tallest = 0.72, near = null, bare = false } = {}) {
    Object.assign(this, { plan, bare });
    this.detailed = !bare && (!near || plan.rows.length <= MOST_DETAILED_SHEETS);
    const aspect = near ? tallest : clamp(ground.size[1] / ground.size[0], 0.3, tallest);
    this.height = FRAME_WIDTH * aspect + (bare ? 0 : SCALE_BAR_ROOM);
    const wanted = (row) => row.path && (!near || overlap(row.box, near));
    this.rows = plan.rows.filter(wanted);
    this.image = ground.backdrop && this.backdrop();
    this.chosen = svg("path", { class: "chosen" });
    const shapes = plan.rows.map(
      (row, place) => wanted(row) && svg("g", { fill: row.colour, "data-place": place }, paths(null, row.path)),
    );
    this.world = svg("g", {}, this.image, svg("g", { class: "rows" }, shapes), this.above());
    this.marks = svg("g", { class: "marks" });
    const look = { class: plan.categorical ? "map categorical" : "map", role: "img", "aria-label": `Map of ${plan.title}` };
    this.element = svg("svg", { viewBox: `0 0 ${FRAME_WIDTH} ${this.height}`, ...look }, this.world, this.marks);
    this.patches = this.rows.reduce((count, row) => count + row.path.split("M").length - 1, 0);
    this.crowded = this.patches > MOST_OUTLINED_PATCHES + this.rows.length;
    this.element.classList.toggle("crowded", this.crowded);
    this.showSoil(false);
    this.showAll();
    this.widest = this.scale;
  }

  backdrop() {
    const [left, top, right, bottom] = ground.backdrop.box;
    return svg("image", { x: left, y: top, width: right - left, height: bottom - top, preserveAspectRatio: "none" });
  }

  above() {
    const overlays = ground.overlays.map(({ path, colour, area }) =>
      svg("path", area ? { d: path, fill: colour } : { d: path, fill: "none", stroke: colour, "stroke-width": this.bare ? 1 : 2.5 }),
    );
    return svg(
      "g",
      { class: "above" },
      paths("unassigned", this.plan.unassigned),
      this.detailed && [...paths("units", ground.units), ...paths("dots", ground.dots)],
      overlays,
      flagged(this.plan, this.rows).flatMap((row) => paths("flagged", row.path)),
      this.chosen,
    );
  }

  showSoil(on) {
    this.element.classList.toggle("on-soil", on);
    this.image?.setAttribute("href", on ? images.whole : images.bare);
  }

  choose(row) {
    this.chosen.setAttribute("d", (!this.crowded && row?.path) || "");
    this.corners = this.bare ? [] : (row?.corners ?? []);
    this.draw();
  }

  showAll() {
    this.fit([0, 0, ...ground.size], 0.98);
  }

  /** Centre a box, and let it fill that share of the frame. */
  fit([left, top, right, bottom], share) {
    const height = this.height - (this.bare ? 0 : SCALE_BAR_ROOM);
    const scale = share * Math.min(FRAME_WIDTH / (right - left || 1), height / (bottom - top || 1));
    this.scale = this.widest ? clamp(scale, this.widest, DEEPEST_ZOOM * this.widest) : scale;
    this.x = FRAME_WIDTH / 2 - (this.scale * (left + right)) / 2;
    this.y = height / 2 - (this.scale * (top + bottom)) / 2;
    this.draw();
  }

  get zoomed() {
    return this.scale > this.widest;
  }

  zoom(factor, x = FRAME_WIDTH / 2, y = this.height / 2) {
    factor = Math.min(factor, (DEEPEST_ZOOM * this.widest) / this.scale);
    if (this.scale * factor <= 1.001 * this.widest) return this.showAll();
    this.scale *= factor;
    this.pan((x - this.x) * (1 - factor), (y - this.y) * (1 - factor));
  }

  /** The middle of the frame never leaves the map. */
  pan(across, down) {
    this.x = clamp(this.x + across, FRAME_WIDTH / 2 - this.scale * ground.size[0], FRAME_WIDTH / 2);
    this.y = clamp(this.y + down, this.height / 2 - this.scale * ground.size[1], this.height / 2);
    this.draw();
  }

  inFrame([x, y]) {
    return [this.x + this.scale * x, this.y + this.scale * y];
  }

  draw() {
    const crowding = Math.sqrt(this.patches) / (this.scale / (this.widest ?? this.scale));
    this.element.style.setProperty("--pen", clamp(9 / crowding, 0.08, 1) * (this.bare ? 0.5 : 1));
    this.element.classList.toggle("zoomed", this.zoomed);
    this.world.setAttribute("transform", `translate(${this.x} ${this.y}) scale(${this.scale})`);
    if (!this.bare) this.marks.replaceChildren(...this.names(), ...this.cornerMarks(), this.scaleBar());
  }

  /** A name shows once there is room for it. */
  *names() {
    for (const { name, spot, flag } of this.rows.filter((row) => row.spot)) {
      const [x, y] = this.inFrame(spot);
      // Whole sizes, since the browser sets up a font for each.
      const size = Math.min(17, Math.floor((3.8 * spot[2] * this.scale) / (name.length + 0.5)));
      if ((size >= 10 || this.rows.length <= 100) && overlap([x, y, x, y], [0, 0, FRAME_WIDTH, this.height])) {
        yield svg("text", { x, y, "font-size": Math.max(size, 9), class: flag ? "flag" : null }, name);
      }
    }
  }

  /** Every corner that has room gets its number, on the side away from the middle of the lot. */
  *cornerMarks() {
    const corners = (this.corners ?? []).map(({ at, cells }) => [...this.inFrame(at), cells[0]]);
    const middle = [0, 1].map((axis) => corners.reduce((sum, at) => sum + at[axis], 0) / corners.length);
    const numbered = [];
    for (const [x, y, name] of this.zoomed ? corners : []) {
      const crowded = numbered.some((other) => Math.hypot(other[0] - x, other[1] - y) < 26);
      yield svg("circle", { cx: x, cy: y, r: crowded ? 1.5 : 4.5 });
      if (crowded) continue;
      numbered.push([x, y]);
      const push = 18 / (Math.hypot(x - middle[0], y - middle[1]) || 1);
      const at = { x: x + (x - middle[0]) * push, y: y + (y - middle[1]) * push };
      yield svg("text", { ...at, "font-size": 15, class: "corner" }, name);
    }
  }

  scaleBar() {
    const length = roundBelow((0.2 * FRAME_WIDTH * ground.step) / this.scale);
    const width = (length / ground.step) * this.scale;
    const metric = length >= 1000 ? `${number(length / 1000)} km` : `${number(length)} m`;
    return svg(
      "g",
      { class: "scale", transform: `translate(12 ${this.height - 10})` },
      svg("rect", { x: -12, y: -18, width: width + (ground.unit ? 150 : 90), height: 28, fill: "white", opacity: 0.8 }),
      svg("path", { d: `M0 -8v8h${width}v-8` }),
      svg("text", { x: width + 8, y: -4 }, ground.unit ? `${number(length)} ${ground.unit}` : metric),
      !ground.unit && svg("text", { x: FRAME_WIDTH - 50, y: -4 }, "↑ N"),
    );
  }

  /** Dragging pans and the wheel zooms. A click that did not drag picks a row. */
  listen({ onHover, onPick }) {
    const element = this.element;
    const at = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(element.getScreenCTM().inverse());
    let last = null;
    let travel = 0;
    element.onpointerdown = (event) => ([last, travel] = [at(event), 0]);
    element.onpointermove = (event) => {
      if (!last || !event.buttons) return onHover(placeOf(event));
      const now = at(event);
      travel += Math.hypot(now.x - last.x, now.y - last.y);
      this.pan(now.x - last.x, now.y - last.y);
      last = now;
    };
    element.onpointerleave = () => {
      last = null;
      onHover(null);
    };
    element.onclick = (event) => travel < 6 && onPick(placeOf(event));
    const turn = (event) => {
      if (event.deltaY > 0 && !this.zoomed) return; // the reader is scrolling down the page
      event.preventDefault();
      const { x, y } = at(event);
      this.zoom(event.deltaY < 0 ? 1.25 : 0.8, x, y);
    };
    element.addEventListener("wheel", turn, { passive: false });
  }
}

function legendOf(plan, onSoil) {
  const entry = (name, colour, kind) => html("li", {}, swatch(colour, kind), name);
  const reasons = new Set(flagged(plan, plan.rows).map((row) => row.flag));
  const named = plan.categorical ? plan.rows : [];
  const explained = !plan.categorical && !onSoil;
  return [
    ...named.map((row) => entry(row.name, row.colour)),
    ...(ground.backdrop?.legend ?? []).filter(({ land }) => onSoil || !land).map(({ name, colour }) => entry(name, colour)),
    ...ground.overlays.map(({ name, colour, area }) => entry(name, colour, area ? "" : "line")),
    ...[...reasons].slice(0, 6).map((reason) => entry(reason, "white", "flag")),
    ...(plan.unassigned ? [entry(`in no ${data.noun}`, "#e4e4e4")] : []),
    ...(explained ? [html("li", { class: "fine" }, `Colours only tell neighbouring ${data.nouns} apart.`)] : []),
  ];
}

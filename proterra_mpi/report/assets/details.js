// What is said of one row, on the card and on its printed sheet, and the table of all rows.

function fairness(plan, place) {
  const chart = plan.charts[0];
  if (!chart) return [];
  const opening = `${chart.heading}: `;
  if (!chart.deviations) {
    const verdict = `, ${chart.outside[place] ? "outside" : "within"} the limits (${chart.ranges[place]}).`;
    return [html("p", { class: "statement" }, opening, html("b", {}, chart.texts[place]), verdict)];
  }
  const share = chart.deviations[place];
  const gap = Math.abs(share) < 0.00005 ? "within 0.01% of" : `${percent(Math.abs(share))} ${share > 0 ? "above" : "below"}`;
  const allowed = chart.tolerance && ` That is ${chart.outside[place] ? "outside" : "within"} the allowed ±${percent(chart.tolerance)}.`;
  const whole = ` the ${chart.targetName} of all ${number(plan.rows.length)} ${data.nouns}.`;
  return [html("p", { class: "statement" }, opening, html("b", {}, gap), whole, allowed), bars(chart, place)];
}

/** From zero, so that equal shares look equal. */
function bars(chart, place) {
  const [lowest, highest] = [Math.min, Math.max].map((pick) => chart.values.indexOf(pick(...chart.values)));
  const entry = (name, at) => [name, chart.values[at], chart.texts[at]];
  const entries = [
    ...(place === null ? [] : [entry(`This ${data.noun}`, place)]),
    [capital(chart.targetName), chart.target, chart.targetText],
    entry("Lowest", lowest),
    entry("Highest", highest),
  ];
  const longest = Math.max(chart.target, chart.values[highest]) || 1;
  const cells = entries.flatMap(([name, value, text], at) => [
    html("span", {}, name),
    html("i", { class: at ? null : "own", style: `width: ${(100 * value) / longest}%` }),
    html("span", { class: "number" }, text),
  ]);
  return html("div", { class: "bars" }, cells);
}

function figures(plan, place, columns = plan.columns.slice(1)) {
  const heads = ["", plan.categorical ? "" : `This ${data.noun}`, plan.categorical ? "" : "Mean"];
  const lines = columns.map(({ heading, texts, mean }) =>
    html("tr", {}, html("th", { scope: "row" }, heading), html("td", {}, texts[place]), html("td", { class: "fine" }, !plan.categorical && mean)),
  );
  const head = html("thead", {}, html("tr", {}, heads.map((text) => html("th", {}, text))));
  return html("table", {}, !plan.categorical && head, html("tbody", {}, lines));
}

const flagOf = (row) => row.flag && html("p", { class: "warning" }, `⚠ ${capital(row.flag)}`);

function card(plan, place) {
  if (place === null) {
    const chart = plan.charts[0];
    const help = html("p", { class: "fine" }, `Point at a ${data.noun} or click it to see its figures.`);
    return html("div", {}, help, chart?.deviations && [html("h3", {}, chart.heading), bars(chart, null)]);
  }
  const row = plan.rows[place];
  const name = html("h2", {}, swatch(row.colour), fullName(plan, row));
  return html("div", {}, name, flagOf(row), fairness(plan, place), figures(plan, place));
}

/** A category lies all over the map, so its sheet shows the whole, with the others in grey. */
function singledOut(plan, row) {
  const rows = plan.rows.map((other) => (other === row ? row : { ...other, colour: "#f0f0f0" }));
  return new PlanMap({ ...plan, rows }).element;
}

function closeUp(plan, row) {
  const [left, top, right, bottom] = row.box;
  const margin = 1.5 * Math.max(right - left, bottom - top);
  const map = new PlanMap(plan, { tallest: 0.48, near: [left - margin, top - margin, right + margin, bottom + margin] });
  const [width, height] = ground.size;
  map.chosen.before(svg("path", { class: "veil", d: `M0 0H${width}V${height}H0z${row.path}` }));
  map.showSoil(Boolean(ground.backdrop));
  map.fit(row.box, 0.86);
  map.choose(row);
  map.chosen.style.fill = "none";
  return [map.element, html("ul", { class: "legend" }, legendOf(plan, true))];
}

/** All the rows in grey, as one small image. A thousand sheets could not each hold a thousand shapes. */
function silhouette(plan) {
  const shrink = 600 / Math.max(...ground.size);
  const [width, height] = ground.size.map((length) => Math.ceil(length * shrink));
  const canvas = html("canvas", { width, height });
  const pen = Object.assign(canvas.getContext("2d"), { fillStyle: "#dfe2e5", strokeStyle: "white", lineWidth: 1 / shrink });
  pen.scale(shrink, shrink);
  for (const path of plan.rows.map((row) => new Path2D(row.path ?? ""))) {
    pen.fill(path, "evenodd");
    pen.stroke(path);
  }
  return shortAddress(canvas.toDataURL());
}

function locator(plan, row) {
  const map = new PlanMap({ ...plan, rows: [] }, { bare: true, tallest: 0.6 });
  plan.silhouette ??= silhouette(plan);
  map.world.prepend(svg("image", { href: plan.silhouette, width: ground.size[0], height: ground.size[1] }));
  map.choose(row);
  map.chosen.style.cssText = "fill: var(--alarm); fill-opacity: 1; stroke: var(--alarm); stroke-width: 1.5";
  return map.element;
}

function cornerTable(plan, row) {
  const across = (tag, cells) => html("tr", {}, cells.map((cell) => html(tag, {}, cell)));
  const owner = `${fullName(plan, row)}, corner`; // the head repeats if the table runs on to another page
  return [
    html("h3", {}, "Corners"),
    html("p", { class: "fine" }, "Each bearing, clockwise from the map's north, and each distance lead to the next corner.", plan.system && ` Coordinates: ${plan.system}.`),
    html(
      "table",
      { class: "corners" },
      html("thead", {}, across("th", [owner, ...plan.cornerHeadings.slice(1)])),
      html("tbody", {}, row.corners.map(({ cells }) => across("td", cells))),
    ),
  ];
}

function sheet(plan, place) {
  const row = plan.rows[place];
  const half = 1 + Math.floor(plan.columns.length / 2);
  const halves = [plan.columns.slice(1, half), plan.columns.slice(half)].filter((columns) => columns.length);
  return html(
    "article",
    { class: "sheet" },
    html("h1", {}, fullName(plan, row)),
    html("p", { class: "summary" }, plan.title, data.plans.length > 1 && !plan.title.toLowerCase().includes(plan.name.toLowerCase()) && ` · ${plan.name}`),
    !plan.feasible && html("p", { class: "warning" }, "This plan is not feasible. See the rules in the report."),
    flagOf(row),
    row.path && (plan.categorical ? singledOut : closeUp)(plan, row),
    html("div", { class: "pair standing" }, html("div", {}, fairness(plan, place)), row.path && !plan.categorical && locator(plan, row)),
    html("div", { class: "pair" }, halves.map((columns) => figures(plan, place, columns))),
    row.corners?.length && cornerTable(plan, row),
  );
}

function fillTable(table, plan) {
  const flags = plan.rows.map((row) => row.flag ?? "");
  const columns = [...plan.columns, ...(flags.some(Boolean) ? [{ heading: "Note", texts: flags, kind: "text warning" }] : [])];
  const kind = (column) => column.kind ?? (column.numbers ? null : "text");
  const lines = plan.rows.map((row, place) => {
    const cells = columns.map((column, at) => html("td", { class: kind(column) }, !at && swatch(row.colour), column.texts[place]));
    return html("tr", { "data-place": place }, cells);
  });
  const body = html("tbody", {}, lines);
  const heads = columns.map((column) => html("th", { scope: "col", class: kind(column) }, html("button", {}, column.heading)));
  heads.forEach((head, at) => {
    head.onclick = () => {
      const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      heads.forEach((other) => other.removeAttribute("aria-sort"));
      head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      body.replaceChildren(...sortedPlaces(columns[at], sign).map((place) => lines[place]));
    };
  });
  table.replaceChildren(html("thead", {}, html("tr", {}, heads)), body);
}

function sortedPlaces({ texts, numbers }, sign) {
  const words = new Intl.Collator("en", { numeric: true });
  const size = (place) => numbers[place] ?? -Number.MAX_VALUE;
  const order = (one, other) => (numbers ? size(one) - size(other) : words.compare(texts[one], texts[other]));
  return [...texts.keys()].sort((one, other) => sign * order(one, other));
}

// What the reader has chosen, and the controls that change it.
const state = { plan: null, map: null, picked: null, shown: undefined, onSoil: false };
const all = (selector) => [...document.querySelectorAll(selector)];

/** Show a row's figures, and mark it on the map, in the charts and in the table. */
function show(place) {
  if (place === state.shown) return;
  state.shown = place;
  byId("card").replaceChildren(card(state.plan, place));
  state.map?.choose(state.plan.rows[place]);
  all("[data-place].chosen").forEach((element) => element.classList.remove("chosen"));
  all(`:is(#charts, #table) [data-place="${place}"]`).forEach((element) => element.classList.add("chosen"));
}

/** A picked row keeps the card, whatever the pointer passes over on its way there. */
const hover = (place) => show(state.picked ?? place);

function pick(place) {
  state.picked = place;
  byId("find").value = place ?? "";
  byId("print-one").disabled = place === null;
  show(place);
  const panel = document.querySelector("aside");
  panel.classList.toggle("picked", place !== null);
  // On a phone, the card covers the foot of the screen.
  if (getComputedStyle(panel).position === "fixed") byId("map").scrollIntoView();
}

function goTo(place) {
  pick(place);
  const box = state.plan.rows[place]?.box;
  if (box) state.map.fit(box, 0.55);
  else state.map?.showAll();
  (ground ? byId("map") : byId("card")).scrollIntoView({ block: "nearest" });
}

function showSoil(on) {
  state.onSoil = on;
  state.map.showSoil(on);
  byId("legend").replaceChildren(...legendOf(state.plan, on));
  byId("show-soil").setAttribute("aria-pressed", on);
  byId("show-rows").setAttribute("aria-pressed", !on);
}

function showPlan(index) {
  const plan = (state.plan = data.plans[index]);
  all("[data-plan]").forEach((part) => (part.hidden = Number(part.dataset.plan) !== index));
  all("[data-show]").forEach((button) => button.setAttribute("aria-pressed", Number(button.dataset.show) === index));
  if (ground) {
    const before = state.map;
    state.map = new PlanMap(plan);
    if (before) Object.assign(state.map, { x: before.x, y: before.y, scale: before.scale });
    const handlers = { onHover: hover, onPick: pick, picked: () => state.picked };
    for (const follow of [followMouse, followFingers, followKeys]) follow(state.map, handlers);
    byId("map").replaceChildren(state.map.element);
    showSoil(state.onSoil);
  }
  const options = plan.rows.map((row, place) => new Option(row.name, place));
  byId("find").replaceChildren(new Option(say("choose…"), ""), ...options);
  byId("charts").replaceChildren(...balanceCharts(plan));
  fillTable(byId("table"), plan);
  state.shown = undefined;
  pick(null);
}

async function printSheets(places) {
  byId("sheets").replaceChildren(...places.map((place) => sheet(state.plan, place)));
  document.body.classList.add("sheets");
  await Promise.allSettled(all("#sheets image").map((image) => image.decode?.()));
  window.print();
}

function connect() {
  byId("show-soil").onclick = () => showSoil(true);
  byId("show-rows").onclick = () => showSoil(false);
  byId("zoom-in").onclick = () => state.map.zoom(1.6);
  byId("zoom-out").onclick = () => state.map.zoom(1 / 1.6);
  byId("zoom-all").onclick = () => state.map.showAll();
  byId("find").onchange = ({ target }) => goTo(target.value === "" ? null : Number(target.value));
  for (const part of [byId("table"), byId("charts")]) {
    part.onclick = (event) => placeOf(event) !== null && goTo(placeOf(event));
  }
  byId("close").onclick = () => pick(null);
  byId("table").onkeydown = (event) =>
    steerTable(event, (place) => {
      goTo(place);
      state.map?.element.focus({ preventScroll: true });
    });
  byId("charts").onpointermove = (event) => hover(placeOf(event));
  byId("charts").onpointerleave = () => hover(null);
  byId("print-one").onclick = () => printSheets([state.picked]);
  byId("print-all").onclick = () => printSheets([...state.plan.rows.keys()]);
  window.onbeforeprint = () => all("details").forEach((details) => (details.open = true));
  window.onafterprint = () => document.body.classList.remove("sheets");
  for (const button of all("[data-show]")) {
    button.onclick = () => {
      showPlan(Number(button.dataset.show));
      if (button.matches(".thumbnail")) window.scrollTo(0, 0);
    };
  }
}

connect();
showPlan(0);
byId("progress")?.append(...data.progress.map(progressChart));
for (const button of ground ? all(".thumbnail") : []) {
  button.append(new PlanMap(data.plans[button.dataset.show], { bare: true, tallest: 1.1 }).element);
}

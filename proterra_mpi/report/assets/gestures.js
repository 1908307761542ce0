// Steering the map by mouse, fingers and keys. The wheel alone and one finger always scroll the page.
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const inFrameOf = (map, { clientX, clientY }) => new DOMPoint(clientX, clientY).matrixTransform(map.element.getScreenCTM().inverse());

/** Dragging pans. A click that did not drag picks a row. */
function followMouse(map, { onHover, onPick }) {
  const element = map.element;
  let last = null;
  let travel = 0;
  element.onpointerdown = (event) => ([last, travel] = [inFrameOf(map, event), 0]);
  element.onpointermove = (event) => {
    if (event.pointerType === "touch") return;
    if (!last || !event.buttons) return onHover(placeOf(event));
    const now = inFrameOf(map, event);
    travel += Math.hypot(now.x - last.x, now.y - last.y);
    map.pan(now.x - last.x, now.y - last.y);
    last = now;
  };
  element.onpointerleave = () => {
    last = null;
    onHover(null);
  };
  element.onclick = (event) => travel < 6 && onPick(placeOf(event));
  const turn = (event) => {
    if (!event.ctrlKey && !event.metaKey) return; // a pinch on a touchpad comes with Ctrl
    event.preventDefault();
    const { x, y } = inFrameOf(map, event);
    map.zoom(Math.exp(-clamp(event.deltaY, -22, 22) / 100), x, y);
  };
  element.addEventListener("wheel", turn, { passive: false });
}

function followFingers(map) {
  let last = null;
  const move = (event) => {
    // A page that is itself enlarged needs the pinch, to shrink again.
    if (event.touches.length !== 2 || visualViewport.scale > 1.01) return (last = null);
    if (event.cancelable) event.preventDefault();
    const [one, other] = [...event.touches].map((touch) => inFrameOf(map, touch));
    const now = { x: (one.x + other.x) / 2, y: (one.y + other.y) / 2, span: Math.hypot(one.x - other.x, one.y - other.y) || 1 };
    if (last) map.zoom(now.span / last.span, last.x, last.y);
    if (last && map.zoomed) map.pan(now.x - last.x, now.y - last.y);
    last = now;
  };
  for (const kind of ["touchstart", "touchmove"]) map.element.addEventListener(kind, move, { passive: false });
  map.element.addEventListener("touchend", () => (last = null));
}

/** The place of the nearest row in a direction. Categories lie everywhere, so they come in their order. */
function rowTowards(rows, from, [east, south]) {
  const start = rows[from]?.spot;
  if (!start) return from === null ? 0 : (from + east + south + rows.length) % rows.length;
  const costs = rows.map(({ spot = start }) => {
    const [across, down] = [spot[0] - start[0], spot[1] - start[1]];
    const ahead = across * east + down * south;
    return ahead > 0 ? ahead + 2 * Math.abs(across * south - down * east) : Infinity;
  });
  const least = Math.min(...costs);
  return least < Infinity ? costs.indexOf(least) : from;
}

function followKeys(map, { onPick, picked }) {
  const element = map.element;
  filled(element, { tabindex: 0, role: "application", "aria-describedby": "map-help" }, []);
  element.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ARROWS && map.plan.rows.length) {
      onPick(rowTowards(map.plan.rows, picked(), ARROWS[event.key]));
      const spot = map.plan.rows[picked()].spot;
      if (spot && map.zoomed) map.pan(map.width / 2 - map.inFrame(spot)[0], map.height / 2 - map.inFrame(spot)[1]);
    } else if (event.key === "+" || event.key === "=") map.zoom(1.6);
    else if (event.key === "-") map.zoom(1 / 1.6);
    else if (event.key === "Escape") onPick(null);
    else return;
    event.preventDefault();
  };
}

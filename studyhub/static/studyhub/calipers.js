// Calipers for the ECG viewer: two points on the paper, and the time and the voltage between them.
document.addEventListener("plot:drawn", ({ detail: plot }) => {
  const paper = plot.closest("#signal .paper");
  if (!paper) return;
  const button = document.getElementById("calipers");
  const readout = document.getElementById("measured");
  const layer = Object.assign(document.createElement("div"), { className: "caliper-layer", hidden: true, tabIndex: 0 });
  Object.assign(layer, { role: "application", ariaLabel: "Calipers. Enter sets a point, and the arrow keys move it." });
  paper.append(layer);
  const printed = [...(plot.layout.shapes ?? [])];
  // In seconds and millivolts.
  let points = [];
  let pressed = null;

  function reading() {
    if (layer.hidden) return "";
    if (points.length < 2) return points.length ? "Now choose the second point." : "Choose two points on the paper.";
    const ms = Math.round(Math.abs(points[1].x - points[0].x) * 1000);
    const rate = ms >= 200 ? ` (${Math.round(60000 / ms)} a minute)` : "";
    return `${ms} ms${rate}, ${Math.abs(points[1].y - points[0].y).toFixed(2)} mV`;
  }

  function show() {
    const line = { color: "#0b62a3", width: 1.5 };
    const legs = points.map(({ x }) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line }));
    const [first, last] = [points[0], points.at(-1)];
    const levels = points.map(({ y }) => ({ type: "line", x0: first.x, x1: last.x, y0: y, y1: y, line }));
    readout.value = reading();
    Plotly.relayout(plot, { shapes: [...printed, ...legs, ...levels] });
  }

  function pointOf(event) {
    const { xaxis, yaxis } = plot._fullLayout;
    const box = plot.getBoundingClientRect();
    return { x: xaxis.p2l(event.clientX - box.left - xaxis._offset), y: yaxis.p2l(event.clientY - box.top - yaxis._offset) };
  }

  function add(point) {
    points = points.length === 1 ? [points[0], point] : [point];
    show();
  }

  const cover = () => Object.assign(layer.style, { width: `${plot.offsetWidth}px`, height: `${plot.offsetHeight}px` });
  new ResizeObserver(cover).observe(plot);

  button.onclick = () => {
    layer.hidden = !layer.hidden;
    button.ariaPressed = String(!layer.hidden);
    points = [];
    show();
    layer.focus({ preventScroll: true });
  };

  // A tap sets one point, and a drag with the mouse sets both. A swipe cancels the pointer, and scrolls.
  layer.onpointerdown = (event) => (pressed = { point: pointOf(event), x: event.clientX, y: event.clientY });
  layer.onpointercancel = layer.onpointerleave = () => (pressed = null);
  layer.onpointermove = (event) => {
    if (!pressed || event.pointerType === "touch") return;
    pressed.dragged ||= Math.hypot(event.clientX - pressed.x, event.clientY - pressed.y) > 4;
    if (!pressed.dragged) return;
    points = [pressed.point, pointOf(event)];
    show();
  };
  layer.onpointerup = () => {
    if (pressed && !pressed.dragged) add(pressed.point);
    pressed = null;
  };

  layer.onkeydown = (event) => {
    const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    const middle = ({ range }) => (range[0] + range[1]) / 2;
    if (event.key === "Enter") {
      add({ ...(points.at(-1) ?? { x: middle(plot.layout.xaxis), y: middle(plot.layout.yaxis) }) });
    } else if (move && points.length) {
      event.preventDefault();
      // A tenth of a small square, or a whole one with Shift.
      const squares = event.shiftKey ? 1 : 0.1;
      points.at(-1).x += move[0] * 0.04 * squares;
      points.at(-1).y += move[1] * 0.1 * squares;
      show();
    }
  };

  // Label every second, or every large square once there is room.
  plot.on("plotly_relayout", () => {
    const { range, ticklabelstep } = plot.layout.xaxis;
    const step = range[1] - range[0] < 3 ? 1 : 5;
    if (ticklabelstep && step !== ticklabelstep) Plotly.relayout(plot, { "xaxis.ticklabelstep": step });
  });
});

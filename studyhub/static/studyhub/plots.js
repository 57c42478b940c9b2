// Draws each {% plot %} on the page, and those that htmx brings in later.
// A trace's `meta.links`, shaped like its points, makes them lead somewhere.
// Other scripts can listen for "plot:drawn", whose detail is the Plotly element.
(() => {
  const source = document.currentScript.dataset.plotly;
  let loading;

  // Plotly is large, so only pages with a plot fetch it.
  const plotly = () =>
    (loading ??= new Promise((resolve, reject) => {
      if (window.Plotly) return resolve(window.Plotly);
      const script = Object.assign(document.createElement("script"), { src: source, onerror: reject });
      script.onload = () => resolve(window.Plotly);
      document.head.append(script);
    }));

  function follow({ points: [point] }) {
    const url = [point.pointNumber].flat().reduce((links, index) => links?.[index], point.data.meta?.links);
    if (url) location.assign(url);
  }

  // A link over each cell of a heat map. Tab enters the map once, and the arrow keys move within it.
  function cellLinks(holder, canvas, trace) {
    const plain = (text) => new DOMParser().parseFromString(text, "text/html").body.textContent;
    const width = trace.x.length;
    const grid = Object.assign(document.createElement("div"), { className: "plot-cells" });
    grid.style.gridTemplate = `repeat(${trace.y.length}, 1fr) / repeat(${width}, 1fr)`;
    const cells = trace.meta.links.flatMap((row, y) =>
      row.map((href, x) => {
        if (!href) return document.createElement("span");
        const value = trace.z[y][x]?.toFixed(trace.meta.decimals) ?? "none";
        const ariaLabel = plain(`${trace.y[y]}, ${trace.x[x]}: ${trace.meta.label} ${value}`);
        return Object.assign(document.createElement("a"), { href, ariaLabel, tabIndex: -1 });
      }),
    );
    cells.find((cell) => cell.href).tabIndex = 0;
    grid.onkeydown = (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -width, ArrowDown: width }[event.key];
      if (!step) return;
      event.preventDefault();
      let at = cells.indexOf(event.target) + step;
      while (cells[at] && !cells[at].href) at += step;
      if (!cells[at]) return;
      [event.target.tabIndex, cells[at].tabIndex] = [-1, 0];
      cells[at].focus();
    };
    const place = () => {
      const [area, frame] = [canvas.querySelector(".nsewdrag"), holder].map((x) => x.getBoundingClientRect());
      const box = { left: area.left - frame.left, top: area.top - frame.top, width: area.width, height: area.height };
      for (const [side, size] of Object.entries(box)) grid.style[side] = `${size}px`;
    };
    grid.append(...cells);
    canvas.after(grid);
    canvas.on("plotly_afterplot", place);
    place();
  }

  function saveButtons(canvas, filename) {
    const tools = Object.assign(document.createElement("div"), { className: "plot-tools" });
    for (const format of ["svg", "png"]) {
      const button = Object.assign(document.createElement("button"), {
        type: "button",
        className: "link",
        textContent: format.toUpperCase(),
        ariaLabel: `Save ${filename} as ${format.toUpperCase()}`,
      });
      button.onclick = () =>
        Plotly.downloadImage(canvas, { format, filename, width: null, height: null, scale: format === "png" ? 3 : 1 });
      tools.append(button);
    }
    return tools;
  }

  async function draw(holder) {
    const data = holder.querySelector("script");
    if (!data) return;
    const figure = JSON.parse(data.textContent);
    const canvas = document.createElement("div");
    const fitting = Math.round((holder.clientWidth - 50) * figure.layout.meta?.aspect + 75);
    if (fitting > 150 && fitting < figure.layout.height) figure.layout.height = fitting;
    canvas.style.height = `${figure.layout.height}px`;
    holder.replaceChildren(canvas, saveButtons(canvas, holder.ariaLabel));
    const config = {
      responsive: true,
      displaylogo: false,
      modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]],
      ...figure.config,
    };
    await (await plotly()).newPlot(canvas, figure.data, figure.layout, config);
    holder.classList.toggle("linked", figure.data.some((trace) => trace.meta?.links));
    canvas.on("plotly_click", follow);
    const [first] = figure.data;
    if (first?.type === "heatmap" && first.meta?.links) cellLinks(holder, canvas, first);
    holder.dispatchEvent(new CustomEvent("plot:drawn", { bubbles: true, detail: canvas }));
  }

  const drawAll = () => document.querySelectorAll(".plot").forEach(draw);
  document.addEventListener("DOMContentLoaded", drawAll);
  document.addEventListener("htmx:afterSwap", drawAll);
  document.addEventListener("htmx:beforeCleanupElement", ({ target }) => {
    if (target.classList?.contains("js-plotly-plot")) Plotly.purge(target);
  });
})();

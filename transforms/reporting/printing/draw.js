// Draws every figure at the width of the printed page, since a plot is not drawn again for printing.
for (const holder of document.querySelectorAll(".plot")) {
  const figure = JSON.parse(holder.querySelector("script").textContent);
  const layout = { ...figure.layout, width: holder.clientWidth };
  holder.replaceChildren();
  Plotly.newPlot(holder, figure.data, layout, { displayModeBar: false });
}

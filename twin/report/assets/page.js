// Draw each plot from the JSON beside it, as soon as no fold hides it.
const template = JSON.parse(document.getElementById("template").textContent);
const config = { responsive: true, displaylogo: false, showSendToCloud: false, scrollZoom: false };

async function drawPlots() {
  for (const plot of document.querySelectorAll(".plot:not([data-state])")) {
    if (plot.dataset.state || plot.closest("details:not([open])")) continue;
    plot.dataset.state = "drawing";
    const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
    await Plotly.newPlot(plot, data, { ...layout, template }, config);
    plot.dataset.state = "drawn";
    plot.dispatchEvent(new Event("drawn", { bubbles: true }));
    // Let the browser show what is ready before the next plot is drawn.
    await new Promise((resume) => setTimeout(resume));
  }
}

document.addEventListener("toggle", drawPlots, true);
window.addEventListener("load", () => setTimeout(drawPlots));

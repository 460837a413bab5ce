"use strict";

const CONFIG = {
  displaylogo: false,
  // Naming the buttons leaves out any that would send the figures elsewhere.
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

/* The part of a view of the price series that lies between two of its places. */
function slice(view, start, end) {
  const each = (values) => view.y.map(() => values.slice(start, end));
  return { x: each(view.x), text: each(view.text), y: view.y.map((y) => y.slice(start, end)) };
}

/* A long series opens as daily means, and shows each period once few enough are in sight. */
function showPeriodsOnZoom(chart, [days, periods], mostPeriods) {
  let shown = days;
  chart.on("plotly_relayout", () => {
    const [from, to] = chart.layout.xaxis2.range;
    const start = Math.max(periods.x.findIndex((x) => x >= from) - 1, 0);
    const end = periods.x.findLastIndex((x) => x <= to) + 2;
    const close = !chart.layout.xaxis2.autorange && end - start <= mostPeriods;
    if (!close && shown === days) return;
    shown = close ? periods : days;
    Plotly.update(chart, close ? slice(periods, start, end) : slice(days), {
      "yaxis.title.text": shown.unit,
      "yaxis2.title.text": shown.unit,
      "yaxis.autorange": true,
      "yaxis2.autorange": true,
    });
  });
}

/* With a viewBox, the print style sheet can scale a chart without drawing it again. */
function makeScalable(chart) {
  for (const svg of chart.querySelectorAll(".main-svg")) {
    const [width, height] = ["width", "height"].map((name) => svg.getAttribute(name));
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    chart.style.setProperty("--shape", `${width} / ${height}`);
  }
}

async function draw(chart) {
  const { data, layout, views, mostPeriods } = JSON.parse(chart.nextElementSibling.textContent);
  if (views) {
    const [{ x, text, y, unit }] = views;
    data.forEach((trace, index) => Object.assign(trace, { x, text, y: y[index] }));
    layout.yaxis.title.text = layout.yaxis2.title.text = unit;
  }
  await Plotly.newPlot(chart, data, { ...layout, width: chart.clientWidth }, CONFIG);
  makeScalable(chart);
  chart.on("plotly_afterplot", () => makeScalable(chart));
  if (views?.length > 1) showPeriodsOnZoom(chart, views, mostPeriods);
}

async function drawAll() {
  const charts = document.querySelectorAll(".chart");
  await Promise.all([...charts].map(draw));
  let waiting;
  addEventListener("resize", () => {
    clearTimeout(waiting);
    waiting = setTimeout(() => {
      if (matchMedia("print").matches) return;
      for (const chart of charts) Plotly.relayout(chart, { width: chart.clientWidth });
    }, 200);
  });
  document.body.dataset.drawn = charts.length;
}

drawAll();

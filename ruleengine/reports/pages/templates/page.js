/* ruleengine.draw(element) draws the charts within an element, and resolves to their number.
   A click on a chart over time raises a "period" event, which bubbles, with {date, period}. */
window.ruleengine = (() => {
  "use strict";

  const NARROW = 560;
  const CONFIG = {
    displaylogo: false,
    // Naming the buttons leaves out any that would send the figures elsewhere.
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  };

  /* The layout for the width that a chart has now. */
  function fitted(chart, { layout, narrow = {} }) {
    const fit = { ...structuredClone(layout), width: chart.clientWidth };
    if (fit.width >= NARROW) return fit;
    fit.font.size = 12;
    fit.margin = { ...fit.margin, l: 50, r: 10 };
    for (const [key, value] of Object.entries(narrow)) {
      fit[key] = typeof value === "object" ? { ...fit[key], ...value } : value;
    }
    return fit;
  }

  /* With a viewBox, the print style sheet can scale a chart without drawing it again. */
  function makeScalable(chart) {
    for (const svg of chart.querySelectorAll(".main-svg")) {
      const [width, height] = ["width", "height"].map((name) => svg.getAttribute(name));
      svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
      chart.style.setProperty("--shape", `${width} / ${height}`);
    }
  }

  /* A chart of daily means as a chart of the periods of some days, if they are few enough. */
  function closeUp({ data, layout, narrow, periods: all }, [from, to]) {
    const start = all.days.findIndex((day) => day >= from.slice(0, 10));
    const end = all.days.findLastIndex((day) => day && day <= to) + 1;
    if (start < 0 || end <= start || end - start > all.most) return null;
    const customdata = all.days.slice(start, end).map((day, n) => [day, all.periods[start + n]]);
    const x = customdata.map(([day, period]) => day && `${period}<br>${day}`);
    const hovertemplate = "%{customdata[0]} period %{customdata[1]}<br>%{y:,.2f} £/MWh";
    return {
      data: data.map((trace, n) => ({ ...trace, x, customdata, hovertemplate, y: all.y[n].slice(start, end) })),
      layout: { ...layout, xaxis: { ...all.xaxis, anchor: layout.xaxis.anchor } },
      narrow,
    };
  }

  async function zoom(chart, spec) {
    const close = !chart.layout.xaxis.autorange && closeUp(spec, chart.layout.xaxis.range);
    if (!close) return;
    await show(chart, close);
    const back = Object.assign(document.createElement("button"), { textContent: "All days" });
    back.onclick = () => (back.remove(), show(chart, spec));
    chart.parentElement.append(back);
  }

  async function show(chart, spec) {
    chart.spec = spec;
    await Plotly.newPlot(chart, structuredClone(spec.data), fitted(chart, spec), CONFIG);
    makeScalable(chart);
    chart.on("plotly_afterplot", () => makeScalable(chart));
    chart.on("plotly_click", ({ points: [{ customdata }] }) => {
      const [date, period] = customdata ?? [];
      if (typeof date !== "string") return;
      chart.dispatchEvent(new CustomEvent("period", { bubbles: true, detail: { date, period } }));
    });
    if (spec.periods) chart.on("plotly_relayout", () => setTimeout(zoom, 0, chart, spec));
  }

  const resizing = new ResizeObserver((entries) => {
    for (const { target: chart } of entries) {
      clearTimeout(chart.waiting);
      chart.waiting = setTimeout(() => {
        if (!chart.isConnected) return resizing.unobserve(chart), Plotly.purge(chart);
        if (matchMedia("print").matches || !chart.clientWidth) return;
        if (chart.clientWidth !== chart.layout.width) show(chart, chart.spec);
      }, 200);
    }
  });

  /* Paper cannot be clicked, so folded tables are printed open. */
  addEventListener("beforeprint", () => {
    const folded = document.querySelectorAll(".ruleengine details:not([open]):has(table)");
    for (const each of folded) each.open = true;
    addEventListener("afterprint", () => folded.forEach((each) => (each.open = false)), { once: true });
  });

  async function draw(element) {
    const charts = [...element.querySelectorAll(".chart")].filter((chart) => !chart.spec);
    await Promise.all(charts.map((chart) => show(chart, JSON.parse(chart.nextElementSibling.textContent))));
    for (const chart of charts) resizing.observe(chart);
    return charts.length;
  }

  return { draw };
})();

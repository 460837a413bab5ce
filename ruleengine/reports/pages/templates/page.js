/* Draws a report's charts with Plotly, and fits them to the screen and to paper.

   ruleengine.draw(element) draws the charts within an element, and resolves to their number.
   Each chart's data is the JSON that follows it in the page: see Chart.spec in charts.py.
   A click on a time chart raises a bubbling "period" event, whose detail is {date, period, minute}.
   Only a chart of short periods gives the minute of the half hour. */
window.ruleengine = (() => {
  "use strict";

  const NARROW_PIXELS = 560;
  const CONFIG = {
    displaylogo: false,
    // List the buttons, so that Plotly shows none that would upload the data.
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  };

  /* Return the layout for a chart's current width, with the `narrow` overrides on a phone. */
  function fittedLayout(chart, { layout, narrow = {} }) {
    const fit = { ...structuredClone(layout), width: chart.clientWidth };
    if (fit.width >= NARROW_PIXELS) return fit;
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

  /* Return a spec that shows each period in a range of days, or null if there are too many. */
  function specForDays({ data, layout, narrow, periods: all }, [from, to]) {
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

  /* After a zoom on daily means, show single periods instead, with a button to go back. */
  async function zoom(chart, spec) {
    if (chart.layout.xaxis.autorange) return;
    const zoomed = specForDays(spec, chart.layout.xaxis.range);
    if (!zoomed) return;
    await show(chart, zoomed);
    const back = Object.assign(document.createElement("button"), { textContent: "All days" });
    back.onclick = () => {
      back.remove();
      show(chart, spec);
    };
    chart.parentElement.append(back);
  }

  async function show(chart, spec) {
    chart.spec = spec;
    await Plotly.newPlot(chart, structuredClone(spec.data), fittedLayout(chart, spec), CONFIG);
    makeScalable(chart);
    chart.on("plotly_afterplot", () => makeScalable(chart));
    chart.on("plotly_click", ({ points: [{ customdata }] }) => {
      const [date, period, minute] = customdata ?? [];
      if (typeof date !== "string") return;
      chart.dispatchEvent(new CustomEvent("period", { bubbles: true, detail: { date, period, minute } }));
    });
    if (spec.periods) chart.on("plotly_relayout", () => setTimeout(zoom, 0, chart, spec));
  }

  /* Redraw a chart once its width has settled, and free a chart that has left the page. */
  const resizing = new ResizeObserver((entries) => {
    for (const { target: chart } of entries) {
      clearTimeout(chart.resizeTimer);
      chart.resizeTimer = setTimeout(() => {
        if (!chart.isConnected) {
          resizing.unobserve(chart);
          Plotly.purge(chart);
          return;
        }
        if (matchMedia("print").matches || !chart.clientWidth) return;
        if (chart.clientWidth !== chart.layout.width) show(chart, chart.spec);
      }, 200);
    }
  });

  /* Expand the collapsed tables for printing, and collapse them again afterwards. */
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

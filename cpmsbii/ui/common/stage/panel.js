// One figure of a stage.

const AT_ONCE = { mode: "immediate", transition: { duration: 0 }, frame: { duration: 0, redraw: false } };
const UNUSED_TOOLS = ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d", "sendChartToCloud"];

function loadPlotly(address) {
  // Kept apart from window.Plotly, which Streamlit's own charts overwrite.
  window.cpmsbiiPlotly ??= new Promise((resolve, reject) => {
    const script = element("script", document.head);
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      delete window.cpmsbiiPlotly;
      reject(new Error("plotly.js did not load"));
    };
    script.src = address;
  });
  return window.cpmsbiiPlotly;
}

function element(tag, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

class Panel {
  constructor(key, parent, { onEnlarge, onLevel, onZoom }) {
    Object.assign(this, { key, onLevel, onZoom, name: key.replaceAll("_", " ") });
    this.box = element("div", parent, { className: "stage-panel", role: "figure", ariaLabel: this.name });
    this.box.dataset.figure = key;
    this.plot = element("div", this.box);
    this.button = element("button", this.box, { className: "stage-enlarge", onclick: onEnlarge });
    this.setEnlarged(false);
  }

  load({ film, follows }) {
    if (film !== this.text) Object.assign(this, { text: film, film: unpackFilm(film), drawn: null });
    this.follows = follows;
  }

  setEnlarged(enlarged) {
    this.box.classList.toggle("stage-enlarged", enlarged);
    showIcon(this.button, enlarged ? "shrink" : "enlarge", `${enlarged ? "Shrink" : "Enlarge"} ${this.name}`);
  }

  async draw(Plotly, position, look) {
    const setting = JSON.stringify(look);
    if (this.drawn?.setting === setting && this.drawn.position === position) return;
    const gliding = this.drawn?.setting === setting && !Number.isInteger(position);
    const [first, layout] = [!this.plot.data, dressed(this.film.layout, this.film.last, look)];
    const traces = tracesAt(this.film, position);
    this.drawn = { setting, position };
    this.fitLabels(traces, layout, look);
    for (const trace of traces) thicken(trace, Math.max(1, look.fontSize / 16));
    const before = this.sent;
    this.sent = traces.map((trace) => JSON.stringify(trace));
    if (gliding) {
      // Redraws only what moves, several times faster than a full drawing. Plotly empties a subplot that
      // has no trace in the frame, so the first of each is always there.
      const leads = (at) => traces.findIndex(({ yaxis }) => yaxis === traces[at].yaxis) === at;
      const moves = (at) => this.sent[at] !== before[at] && !traces[at].meta?.unseen;
      const chosen = [...traces.keys()].filter((at) => leads(at) || moves(at));
      await Plotly.animate(this.plot, { data: chosen.map((at) => traces[at]), traces: chosen }, AT_ONCE);
      return;
    }
    await Plotly.react(this.plot, traces, layout, {
      displaylogo: false,
      modeBarButtonsToRemove: UNUSED_TOOLS,
      toImageButtonOptions: { format: look.picture, filename: this.key, scale: look.picture === "png" ? 3 : 1 },
    });
    if (first) this.listen();
  }

  listen() {
    this.plot.on("plotly_click", ({ points }) => {
      const level = points[0]?.customdata?.[0];
      if (level !== undefined) this.onLevel(level);
    });
    this.plot.on("plotly_relayout", () => {
      this.zoomedIn = this.drawn && JSON.parse(this.drawn.setting).story;
      this.drawn = null;
      this.onZoom();
    });
  }

  // Gives a level diagram's assignments the width that they need, and shows those that do not collide.
  fitLabels(traces, layout, { fontSize, story }) {
    const trace = traces.find(({ meta }) => meta?.room);
    if (!trace) return;
    const { labels, room } = trace.meta;
    const { l, r, t, b } = layout.margin;
    const [low, high] = (this.zoomedIn === story ? this.plot.layout : layout).yaxis.range;
    const line = (0.85 * fontSize * (high - low)) / (layout.height - t - b);
    trace.text = labels.map((label, place) => (room[place] >= line ? label : ""));
    const longest = (0.5 * Math.max(...labels.map((label) => label.length)) + 0.5) * fontSize;
    const share = Math.min(longest / (layout.width - l - r), 0.5);
    const [edge, right] = [trace.x[0], layout.xaxis.range[1]];
    layout.xaxis.range = [edge - ((right - edge) * share) / (1 - share), right];
  }
}

function thicken(trace, factor) {
  if (typeof trace.marker?.size === "number") trace.marker.size *= factor;
  if (trace.line?.width) trace.line.width *= factor;
}

// Plotly lets a legend that wraps run into the title, so its room is estimated here.
function linesOfLegend(traces, width, fontSize) {
  const named = traces.filter(({ name, showlegend }) => name && showlegend !== false);
  const widths = named.map(({ name }) => 45 + 0.45 * fontSize * name.length);
  if (widths.reduce((sum, each) => sum + each, 0) <= width) return 1;
  return Math.ceil(named.length / Math.max(1, Math.floor(width / Math.max(...widths))));
}

// The film's layout, in the page's colours and with text that grows with the figure.
function dressed(plain, traces, { width, height, fontSize, fontFamily, ink, paper, story }) {
  const layout = structuredClone(plain);
  const legendLines = layout.showlegend === false ? 0 : linesOfLegend(traces, width - 5.6 * fontSize, fontSize);
  const font = { size: fontSize, family: fontFamily, color: ink };
  const axis = { tickfont: font, title: { font, standoff: fontSize / 3 } };
  for (const name of ["xaxis", "yaxis"]) Object.assign(layout.template.layout[name], axis);
  layout.title.font = { ...font, size: 1.15 * fontSize, weight: 600 };
  layout.title.pad = { t: 0.4 * fontSize, l: 2 };
  Object.assign(layout.legend, { font, bgcolor: "rgba(0, 0, 0, 0)", tracegroupgap: 0 });
  return Object.assign(layout, {
    width,
    height,
    font,
    // Wide enough that Plotly seldom has to measure the labels and draw again.
    margin: {
      l: 4.8 * fontSize,
      r: 0.8 * fontSize,
      t: ((layout.title.text ? 1.9 : 0.6) + 1.6 * legendLines) * fontSize,
      b: (layout.xaxis.title?.text ? 3.2 : 1.9) * fontSize,
    },
    paper_bgcolor: paper,
    plot_bgcolor: paper,
    hoverlabel: { font: { size: fontSize } },
    modebar: { bgcolor: paper, color: "#8a8f98", activecolor: ink },
    uirevision: `${story} ${layout.yaxis.type}`,
  });
}

// A stage: sliders and readouts above the figures that follow them.

const GAP = 8;
const LEAST_HEIGHT = 200;
const LEAST_WIDTH = 300;
const stages = new WeakMap();

class Stage {
  constructor(parent) {
    this.root = element("div", parent, { className: "stage" });
    this.controlRow = element("div", this.root, { className: "stage-controls" });
    this.readoutRow = element("div", this.root, { className: "stage-readouts" });
    this.grid = element("div", this.root, { className: "stage-grid" });
    Object.assign(this, { panels: new Map(), controls: [], enlarged: null });
    this.refresh = this.refresh.bind(this);
    this.onKey = (event) => event.key === "Escape" && this.enlarge(null);
    this.observer = new ResizeObserver(this.refresh);
    this.observer.observe(this.root);
    // What lies above the stage can change after it is drawn, and with that the room left on the screen.
    this.observer.observe(parent.closest(".stMainBlockContainer") ?? document.body);
    window.addEventListener("resize", this.refresh);
    window.addEventListener("keydown", this.onKey);
  }

  close() {
    this.closed = true;
    this.observer.disconnect();
    window.removeEventListener("resize", this.refresh);
    window.removeEventListener("keydown", this.onKey);
    for (const control of this.controls) control.stop();
    for (const panel of this.panels.values()) this.Plotly?.purge(panel.plot);
    this.root.remove();
  }

  show(scene, onLevel) {
    Object.assign(this, { scene, onLevel });
    const controlled = JSON.stringify([scene.story, scene.sliders]);
    if (controlled !== this.controlled) {
      this.controlled = controlled;
      for (const control of this.controls) control.stop();
      this.controlRow.replaceChildren();
      const Control = scene.replay ? ReplayControl : SliderControl;
      this.controls = scene.sliders.map((slider) => new Control(slider, this.controlRow, this.refresh));
    }
    this.readoutRow.replaceChildren();
    this.readouts = scene.readouts.map(({ label }) => {
      const box = element("div", this.readoutRow, { className: label ? "stage-readout" : "stage-sentence" });
      if (label) element("span", box, { textContent: label });
      return element("output", box);
    });
    this.loadPanels(scene.panels);
    this.refresh();
  }

  loadPanels(wanted) {
    for (const [key, panel] of this.panels) {
      if (wanted.some((other) => other.key === key)) continue;
      panel.box.remove();
      this.Plotly?.purge(panel.plot);
      this.panels.delete(key);
      if (this.enlarged === key) this.enlarged = null;
    }
    for (const { key, ...content } of wanted) {
      const handlers = {
        onEnlarge: () => this.enlarge(this.enlarged === key ? null : key),
        onLevel: (level) => this.scene.clickable && this.onLevel(level),
        onZoom: this.refresh,
      };
      if (!this.panels.has(key)) this.panels.set(key, new Panel(key, this.grid, handlers));
      this.panels.get(key).load(content);
      this.panels.get(key).button.hidden = wanted.length === 1;
    }
  }

  enlarge(key) {
    this.enlarged = key;
    for (const panel of this.panels.values()) panel.setEnlarged(panel.key === key);
    this.refresh();
  }

  // However fast a slider moves, one drawing is under way, and the next takes the newest position.
  async refresh() {
    const steps = this.controls.map((control) => Math.round(control.position));
    this.scene.readouts.forEach(({ values, follows }, number) => {
      this.readouts[number].textContent = values[frameNumber(follows, this.scene.sliders, steps)];
    });
    this.outdated = true;
    if (this.drawing) return;
    this.drawing = true;
    try {
      this.Plotly = await loadPlotly(this.scene.plotly);
      while (this.outdated && !this.closed) {
        this.outdated = false;
        await this.drawPanels();
      }
    } catch (error) {
      console.error(error);
      if (!this.Plotly) this.readoutRow.textContent = "The figures could not be loaded. Reload the page.";
    } finally {
      this.drawing = false;
    }
  }

  async drawPanels() {
    if (!this.root.clientWidth) return;
    const shown = [...this.panels.values()].filter(({ key }) => [null, key].includes(this.enlarged));
    const look = this.look(shown);
    for (const panel of this.panels.values()) {
      panel.box.hidden = !shown.includes(panel);
      Object.assign(panel.box.style, { width: `${look.width}px`, height: `${look.height}px` });
    }
    const positions = this.controls.map((control) => control.position);
    const draw = (panel) => {
      const position = frameNumber(panel.follows, this.scene.sliders, positions);
      return panel.draw(this.Plotly, Math.min(position, panel.film.count - 1), look);
    };
    const [first, ...others] = shown;
    if (first && !first.drawn && others.length) {
      // New levels reach the screen before the other figures are begun.
      const scene = this.scene;
      await draw(first);
      await new Promise((resolve) => setTimeout(resolve, 20));
      if (this.closed || scene !== this.scene) return;
    }
    await Promise.all(shown.map(draw));
  }

  look(shown) {
    const whole = Math.floor(this.root.getBoundingClientRect().width);
    const columns = shown.length > 1 && !this.scene.stacked && whole >= 2 * LEAST_WIDTH ? 2 : 1;
    const rows = Math.ceil(shown.length / columns);
    const width = Math.floor((whole - 2 * GAP * (columns - 1)) / columns);
    const top = this.grid.getBoundingClientRect().top + (this.root.closest(".stMain")?.scrollTop ?? 0);
    let height = shown[0]?.film.layout.height;
    if (this.scene.fill || this.enlarged) {
      const least = this.enlarged ? 2 * LEAST_HEIGHT : rows === 1 || whole < 2 * LEAST_WIDTH ? 300 : LEAST_HEIGHT;
      const share = (window.innerHeight - top) / rows - GAP;
      // In steps, so that a shift of a pixel or two does not draw everything again.
      height = Math.floor(Math.max(Math.min(share, 1.1 * width), least) / GAP) * GAP;
    }
    const style = getComputedStyle(this.root);
    return {
      width,
      height,
      fontSize: Math.round(Math.min(Math.max(Math.min(width / 32, height / 20), width < 400 ? 13 : 15), 22)),
      fontFamily: style.fontFamily,
      ink: style.getPropertyValue("--st-text-color"),
      paper: style.getPropertyValue("--st-background-color"),
      picture: this.scene.picture,
      story: this.scene.story,
    };
  }
}

export default function ({ data, parentElement, setTriggerValue }) {
  if (!stages.has(parentElement)) stages.set(parentElement, new Stage(parentElement));
  stages.get(parentElement).show(data, (level) => setTriggerValue("level", level));
  return () => {
    stages.get(parentElement)?.close();
    stages.delete(parentElement);
  };
}

// The sliders of a stage, and the buttons that play one of them.

const GLIDE_MS = 700;
const REST_MS = 800;
const WHOLE_REPLAY_MS = 15000;
const ICONS = {
  play: "M8 5v14l11-7z",
  pause: "M6 5h4v14H6zM14 5h4v14h-4z",
  back: "M6 6h2v12H6zM18 6v12l-9-6z",
  forward: "M16 6h2v12h-2zM6 6v12l9-6z",
  enlarge: "M4 4h6v2H6v4H4zM14 4h6v6h-2V6h-4zM4 14h2v4h4v2H4zM18 14h2v6h-6v-2h4z",
  shrink: "M8 4h2v6H4V8h4zM14 4h2v4h4v2h-6zM4 14h6v6H8v-4H4zM14 14h6v2h-4v4h-2z",
};

function showIcon(button, icon, label) {
  button.innerHTML = `<svg viewBox="0 0 24 24" aria-hidden="true"><path d="${ICONS[icon]}"/></svg>`;
  button.title = button.ariaLabel = label;
}

class SliderControl {
  constructor({ label, marks, start, help }, parent, onMove) {
    Object.assign(this, { marks, onMove, last: marks.length - 1 });
    this.box = element("div", parent, { className: "stage-slider", title: help });
    this.label = element("span", this.box, { textContent: label });
    this.mark = element("b", this.box);
    this.input = element("input", this.box, { type: "range", min: 0, max: this.last, ariaLabel: label });
    this.input.oninput = () => this.moveTo(Number(this.input.value));
    this.place(start);
  }

  place(position) {
    this.position = this.input.value = position;
    this.mark.textContent = this.input.ariaValueText = this.marks[Math.round(position)];
  }

  moveTo(position) {
    this.place(position);
    this.onMove();
  }

  stop() {}
}

class ReplayControl extends SliderControl {
  constructor(slider, parent, onMove) {
    super(slider, parent, onMove);
    this.box.className = "stage-replay";
    this.label.remove();
    const button = (icon, label, onclick) => {
      const made = element("button", this.box, { onclick, disabled: !this.last });
      showIcon(made, icon, label);
      return made;
    };
    button("back", "Step back", () => this.step(-1));
    this.playButton = button("play", "Play", () => (this.playing ? this.pause() : this.play()));
    this.playButton.className = "stage-play";
    button("forward", "Step forward", () => this.step(1));
    this.box.append(this.input, this.mark);
    Object.assign(this.input, { step: "any", disabled: !this.last });
    this.input.oninput = () => {
      this.stop();
      this.moveTo(Number(this.input.value));
    };
    // Only whole steps were computed, so the scrubber never rests between two.
    this.input.onchange = () => this.pause();
    this.input.onkeydown = (event) => {
      const steps = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
      if (!steps) return;
      event.preventDefault();
      this.step(steps);
    };
  }

  stop() {
    cancelAnimationFrame(this.request);
    clearTimeout(this.timer);
    Object.assign(this, { playing: false, target: null });
    showIcon(this.playButton, "play", "Play");
  }

  pause() {
    this.stop();
    this.glideTo(Math.round(this.position), GLIDE_MS / 4);
  }

  step(steps) {
    const target = Math.min(Math.max((this.target ?? Math.round(this.position)) + steps, 0), this.last);
    this.stop();
    this.glideTo(target, GLIDE_MS);
  }

  play() {
    this.stop();
    this.playing = true;
    showIcon(this.playButton, "pause", "Pause");
    const pace = Math.min(1, WHOLE_REPLAY_MS / (this.last * (GLIDE_MS + REST_MS)));
    const advance = () => this.glideTo(Math.floor(this.position) + 1, pace * GLIDE_MS, rest);
    const rest = () => {
      if (this.position === this.last) this.stop();
      else this.timer = setTimeout(advance, pace * REST_MS);
    };
    if (this.position < this.last) return advance();
    this.moveTo(0);
    rest();
  }

  glideTo(target, milliseconds, then) {
    const [from, began] = [this.position, performance.now()];
    const still = from === target || matchMedia("(prefers-reduced-motion: reduce)").matches;
    const tick = () => {
      const share = still ? 1 : (performance.now() - began) / milliseconds;
      if (share < 1) {
        this.moveTo(from + (target - from) * share * share * (3 - 2 * share));
        this.request = requestAnimationFrame(tick);
        return;
      }
      this.target = null;
      this.moveTo(target);
      then?.();
    };
    this.target = target;
    tick();
  }
}

// The buttons, the slider and the keys.

const STEP = 0.25; // Seconds of playing that an arrow key skips.
const LONG_STEP = 5;

function toggleFullscreen() {
  if (document.fullscreenElement) document.exitFullscreen();
  else if (document.fullscreenEnabled) document.documentElement.requestFullscreen();
}

class Controls {
  /** `otherAction(key)` gives what a key does that is not one of the clock's, if anything. */
  constructor(playback, scale, otherAction) {
    Object.assign(this, { playback, scale, otherAction });
    for (const id of ["play", "time", "slider", "speed", "fullscreen", "search"]) {
      this[id] = document.getElementById(id);
    }
    Object.assign(this.slider, { min: playback.start, max: playback.end });
    this.time.style.minWidth = `${scale.clock(playback.end).length}ch`;
    for (const speed of playback.speeds) {
      this.speed.add(new Option(speed < 1 ? `1/${1 / speed}×` : `${speed}×`));
    }
    this.time.classList.toggle("plain", !scale.local);
    this.play.disabled = false;
    this.fullscreen.hidden = !document.fullscreenEnabled;

    this.play.addEventListener("click", () => playback.toggle());
    this.slider.addEventListener("input", () => playback.seek(this.slider.valueAsNumber));
    this.speed.addEventListener("change", () => playback.setSpeed(this.speed.selectedIndex));
    this.fullscreen.addEventListener("click", toggleFullscreen);
    document.addEventListener("keydown", (event) => this.press(event));
    // A button that kept the focus after a click would take the space bar for itself.
    document.addEventListener("click", (event) => {
      if (event.detail) event.target.closest("button")?.blur();
    });
  }

  press(event) {
    const { playback } = this;
    const step = event.shiftKey ? LONG_STEP : STEP;
    const action = {
      " ": () => playback.toggle(),
      ArrowLeft: () => playback.skip(-step),
      ArrowRight: () => playback.skip(step),
      ArrowUp: () => playback.shiftSpeed(1),
      ArrowDown: () => playback.shiftSpeed(-1),
      Home: () => playback.seek(playback.start),
      End: () => playback.seek(playback.end),
      f: toggleFullscreen,
      F: toggleFullscreen,
    }[event.key] ?? this.otherAction(event.key);
    const pressesButton = event.key === " " && event.target instanceof HTMLButtonElement;
    const types = event.target === this.search || (event.target.id === "pair" && /Up|Down| /.test(event.key));
    if (!action || pressesButton || types || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  show(time) {
    const { playing, speed, speeds } = this.playback;
    write(this.play, playing ? "Pause" : "Play");
    write(this.time, this.scale.clock(time));
    this.slider.value = time;
    // Setting it on every frame would undo a choice being made in the open list.
    if (speed !== this.speedShown) this.speed.selectedIndex = speeds.indexOf(speed);
    this.speedShown = speed;
  }
}

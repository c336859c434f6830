// The buttons, the slider and the keys.

const STEP = 0.25; // Seconds of playing that an arrow key skips.
const LONG_STEP = 5;

function toggleFullscreen() {
  if (document.fullscreenElement) document.exitFullscreen();
  else if (document.fullscreenEnabled) document.documentElement.requestFullscreen();
}

class Controls {
  constructor(playback, formatTime) {
    this.playback = playback;
    this.formatTime = formatTime;
    for (const id of ["play", "time", "slider", "speed", "fullscreen"]) {
      this[id] = document.getElementById(id);
    }
    Object.assign(this.slider, { min: playback.start, max: playback.end });
    this.time.style.minWidth = `${formatTime(playback.end).length}ch`;
    for (const speed of playback.speeds) {
      this.speed.add(new Option(speed < 1 ? `1/${1 / speed}×` : `${speed}×`));
    }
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
    }[event.key];
    const pressesButton = event.key === " " && event.target instanceof HTMLButtonElement;
    if (!action || pressesButton || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  show(time) {
    const { playing, speed, speeds } = this.playback;
    write(this.play, playing ? "Pause" : "Play");
    write(this.time, this.formatTime(time));
    this.slider.value = time;
    // Setting it on every frame would undo a choice being made in the open list.
    if (speed !== this.speedShown) this.speed.selectedIndex = speeds.indexOf(speed);
    this.speedShown = speed;
  }
}

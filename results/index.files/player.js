// One position in time, shared by several sounds of which one is heard.

class Player {
  #sounds = new Map();
  #current = null;
  #position = 0;
  #playing = false;

  // `onMissing` is called if the chosen sound cannot be loaded.
  constructor(onMissing) {
    this.onMissing = onMissing;
    byId("play").addEventListener("click", () => this.toggle());
    byId("position").addEventListener("input", (event) => this.seek(+event.target.value));
  }

  // Forgets the sounds of the last scene.
  reset() {
    this.switchTo(null);
    this.#sounds.clear();
    byId("sounds").replaceChildren();
    this.#playing = false;
    this.seek(0);
  }

  // Loading a sound before it is chosen keeps the switch short.
  load(address) {
    if (!this.#sounds.has(address)) {
      const sound = element("audio", { src: address, preload: "auto", loop: "" });
      sound.addEventListener("loadedmetadata", () => sound === this.#current && this.#resume());
      sound.addEventListener("error", () => sound === this.#current && this.#resume());
      byId("sounds").append(sound);
      this.#sounds.set(address, sound);
    }
    return this.#sounds.get(address);
  }

  switchTo(address) {
    if (this.#ready) this.#position = this.#current.currentTime;
    this.#current?.pause();
    this.#current?.removeAttribute("data-current");
    this.#current = address && this.load(address);
    this.#current?.setAttribute("data-current", "");
    this.#resume();
  }

  toggle() {
    if (!this.#ready) return;
    this.#position = this.#current.currentTime;
    this.#playing = !this.#playing;
    this.#current.pause();
    this.#resume();
  }

  seek(seconds) {
    this.#position = seconds;
    if (this.#ready) this.#current.currentTime = seconds;
    this.#draw();
  }

  seekShare(share) {
    if (this.#ready) this.seek(share * this.#current.duration);
  }

  get #ready() {
    return this.#current?.readyState > 0 && !this.#current.error;
  }

  #resume() {
    if (this.#current?.error) this.onMissing();
    if (this.#ready) this.#current.currentTime = this.#position;
    // A quick second switch interrupts the first one's start, which is no error.
    if (this.#ready && this.#playing) this.#current.play().catch(() => {});
    this.#draw();
  }

  #draw() {
    const ready = this.#ready;
    const seconds = ready ? this.#current.currentTime : this.#position;
    byId("play").disabled = byId("position").disabled = byId("playhead").hidden = !ready;
    byId("play").textContent = this.#playing && ready ? "Pause" : "Play";
    byId("clock").textContent = `${seconds.toFixed(1)} s`;
    if (ready) byId("position").max = this.#current.duration;
    byId("position").value = seconds;
    if (ready) byId("playhead").style.left = `${(100 * seconds) / this.#current.duration}%`;
    cancelAnimationFrame(this.frame);
    if (ready && this.#playing) this.frame = requestAnimationFrame(() => this.#draw());
  }
}

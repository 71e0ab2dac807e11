// The site does not know which audio exists, so it stays the same when some is made. It looks for the files instead.

const PICKS = ["Best", "Median", "Worst"];
const player = new Player(sayAbsent);
let view = null;

const pictureAt = (address) =>
  new Promise((done) => {
    const image = Object.assign(new Image(), { onload: () => done(true), onerror: () => done(false) });
    image.src = address;
  });

function sceneOptions(condition, method) {
  const { scenes, example, main } = condition;
  const option = (value, role, index) => {
    const score = scoreOf(method, main, index);
    return { value, index, text: `${role}${scenes[index].name}${score === null ? "" : ` (${score.toFixed(1)} dB)`}` };
  };
  const options = method.picks.map((index, place) => option(PICKS[place], `${PICKS[place]}: `, index));
  const stored = scenes.findIndex((scene) => scene.name === example?.scene);
  if (stored >= 0) options.push(option("Example", "Example: ", stored));
  return [...options, ...scenes.map((scene, index) => option(scene.key, "", index))];
}

// The mixture, the truth and each method's estimate, with the files of those that have any.
async function takesOf({ experiment, condition }, index) {
  const scene = condition.scenes[index];
  const folder = `../${encodeURIComponent(experiment.folder)}`;
  const place = `${folder}/${experiment.audio}/${condition.key}/${scene.key}`;
  const stored = condition.example?.scene === scene.name ? condition.example.takes : [];
  const estimates = condition.methods
    .filter((method) => method.name !== "mixture" && scoreOf(method, condition.main, index) !== null)
    .map((method) => ({
      name: method.name,
      knowsMore: method.track !== "blind",
      remark: method.track === "blind" || method.name.startsWith(method.track) ? "" : method.track,
      score: scoreOf(method, condition.main, index),
      method,
      stem: `estimate-${method.key}`,
      sources: scene.sources,
      stored: stored.slice(2).find((take) => take.label === method.name),
    }));
  const takes = [
    { name: "Mixture", stem: "mixture", sources: 1, stored: stored[0] },
    { name: "Truth", stem: "truth", sources: scene.sources, stored: stored[1] },
    ...estimates.sort((a, b) => a.knowsMore - b.knowsMore || b.score - a.score),
  ];
  const made = await pictureAt(`${place}/mixture.jpg`);
  const find = async (take) => {
    if (made && (await pictureAt(`${place}/${take.stem}.jpg`))) {
      take.picture = `${place}/${take.stem}.jpg`;
      take.audio = Array.from({ length: take.sources }, (_, source) => `${place}/${take.stem}-${source + 1}.wav`);
    } else if (take.stored) {
      take.picture = `${folder}/${take.stored.picture}`;
      take.audio = (take.stored.wav ?? take.stored.audio).map((name) => `${folder}/${name}`);
    }
  };
  await Promise.all(takes.map(find));
  return takes;
}

function command({ experiment, condition, method, scene, role }) {
  const names = [experiment, condition, method];
  const options = PICKS.includes(role) ? [] : [`--scene=${scene.word}`];
  const words = names.map((named) => named.word);
  const looksLikeOption = names.some((named) => named.name.startsWith("-"));
  return ["bss listen", ...(looksLikeOption ? [...options, "--", ...words] : [...words, ...options])].join(" ");
}

function sayAbsent() {
  const { settings } = view.experiment;
  byId("command").textContent = command(view);
  byId("advice").textContent =
    "It runs every method in the list. To run fewer, name them after --against." +
    (settings.length ? ` These results were made with the settings ${settings.join(", ")}: pass the same.` : "");
  byId("absent").hidden = false;
}

// A picture holds all the sources side by side.
function showSource(image, take) {
  image.hidden = !take.picture;
  if (take.picture) image.src = take.picture;
  image.alt = `Spectrogram of ${take.name}`;
  image.style.width = `${100 * take.sources}%`;
  image.style.marginLeft = `${-100 * sourceOf(take)}%`;
}

const sourceOf = (take) => Math.min(+byId("source").value - 1, take.sources - 1);

function hear(take) {
  view.heard = take;
  byId("absent").hidden = true;
  byId("playing").textContent = take.stem === "mixture" ? "The mixture." : `${take.name}, source ${sourceOf(take) + 1}.`;
  showSource(byId("spectrogram").firstElementChild, take);
  player.switchTo(take.audio?.[sourceOf(take)] ?? null);
  if (!take.audio) sayAbsent();
}

function takeRow(take) {
  const radio = element("input", { type: "radio", name: "take" });
  radio.checked = take === view.heard;
  radio.addEventListener("change", () => hear(take));
  const image = element("img");
  showSource(image, take);
  if (take.audio) player.load(take.audio[sourceOf(take)]);
  return element(
    "label",
    { class: "take" },
    radio,
    element("span", {}, take.name, " ", element("small", {}, take.remark ?? "")),
    element("span", { class: "n" }, take.method ? `${take.score.toFixed(1)} dB` : ""),
    take.picture ? element("span", { class: "spectrogram", "aria-hidden": "true" }, image) : element("small", {}, "no audio"),
  );
}

async function show() {
  const chosen = await chosenCondition();
  if (!chosen) return;
  const { experiment, condition } = chosen;
  const scored = methodsInOrder(condition).filter((one) => one.picks.length);
  const key = choose("method", optionsOf(scored));
  const method = scored.find((one) => one.key === key);
  const options = sceneOptions(condition, method);
  const role = choose("scene", options.map((one) => [one.value, one.text]), condition.example ? "Example" : "Median");
  const { index } = options.find((one) => one.value === role);
  const scene = condition.scenes[index];
  choose("source", Array.from({ length: scene.sources }, (_, source) => [source + 1, source + 1]));

  const before = view;
  const sameScene = before?.scene === scene && Boolean(before.takes);
  const now = (view = { experiment, condition, method, scene, role });
  if (!sameScene) player.reset();
  now.takes = sameScene ? before.takes : await takesOf(chosen, index);
  if (view !== now) return;
  const own = now.takes.find((take) => take.method === method) ?? now.takes[0];
  now.heard = sameScene && before.method === method ? before.heard : own;
  const heading = condition.metrics.find((metric) => metric.key === condition.main).heading;
  byId("legend").textContent = `Mean ${heading} on ${scene.name}`;
  byId("takes").replaceChildren(...now.takes.map(takeRow));
  const room = condition.example?.scene === scene.name && condition.example.room;
  byId("room").hidden = !room;
  if (room) byId("room").src = `../${encodeURIComponent(experiment.folder)}/${room}`;
  hear(now.heard);
}

byId("takes").addEventListener("keydown", (event) => {
  if (event.key !== " ") return;
  event.preventDefault();
  player.toggle();
});
byId("spectrogram").addEventListener("click", (event) => {
  const { left, width } = event.currentTarget.getBoundingClientRect();
  player.seekShare((event.clientX - left) / width);
});
followControls(show, { data: ["scene", "source"] });

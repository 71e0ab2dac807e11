const SIDE = 300;
const shown = (value) => (Math.abs(value) < 0.005 ? 0 : value).toFixed(2);

function verdict(a, b, metric, pairs, scenes) {
  if (!pairs.length) return `${a.name} and ${b.name} have ${metric ? metric.heading : "a score"} on no scene in common.`;
  const count = (outcome) => pairs.filter((pair) => Math.sign(pair.lead) === outcome).length;
  const [first, second] = [mean(pairs.map((pair) => pair.a)), mean(pairs.map((pair) => pair.b))];
  return [
    `${a.name} is better on ${count(1)} of ${pairs.length} scenes, and ${b.name} on ${count(-1)}.`,
    count(0) ? `They tie on ${count(0)}.` : "",
    `Mean ${metric.heading}: ${shown(first)} against ${shown(second)}, a difference of ${shown(first - second)}.`,
    metric.sign < 0 ? "Lower is better." : "",
    metric.key.startsWith("sar") && [a.name, b.name].includes("mixture") ? "Doing nothing adds no artefacts." : "",
    pairs.length < scenes ? `Left out, for lack of a score: ${scenes - pairs.length} of ${scenes} scenes.` : "",
  ].join(" ");
}

function scatter(a, b, pairs) {
  if (!pairs.length) return [];
  const values = pairs.flatMap((pair) => [pair.a, pair.b]);
  const margin = 0.05 * (Math.max(...values) - Math.min(...values)) || 0.5;
  const [low, high] = [Math.min(...values) - margin, Math.max(...values) + margin];
  const at = (value) => (SIDE * (value - low)) / (high - low);
  const decade = 10 ** Math.floor(Math.log10((high - low) / 7));
  const step = [1, 2, 5, 10].map((factor) => factor * decade).find((size) => (high - low) / size <= 7);
  const marks = [];
  for (let index = Math.ceil(low / step); index * step <= high; index++) {
    const [place, text] = [at(index * step), String(+(index * step).toPrecision(6))];
    marks.push(
      element("path", { class: "rule", d: `M${place} 0V${SIDE}M0 ${SIDE - place}H${SIDE}` }),
      element("text", { class: "tick", x: place, y: SIDE + 15 }, text),
      element("text", { class: "tick side", x: -6, y: SIDE - place }, text),
    );
  }
  const dot = (pair) => {
    const place = { class: pair.lead < 0 ? "for-b" : "for-a", cx: at(pair.b), cy: SIDE - at(pair.a), r: 3.5 };
    return element("circle", place, element("title", {}, pair.scene.name));
  };
  return [
    ...marks,
    element("path", { class: "axis", d: `M0 0V${SIDE}H${SIDE}` }),
    element("path", { class: "baseline", d: `M0 ${SIDE}L${SIDE} 0` }),
    element("text", { x: SIDE / 2, y: SIDE + 33 }, `B: ${b.name}`),
    element("text", { transform: `translate(-34 ${SIDE / 2}) rotate(-90)` }, `A: ${a.name}`),
    ...pairs.map(dot),
  ];
}

function sceneRow(row, a, b, widest, link) {
  const number = (text) => element("td", { class: "n" }, text);
  const score = (value, method) => number(value === null ? whyUnscored(method, row.index) : shown(value));
  const width = `width:${(50 * Math.abs(row.lead)) / widest}%`;
  const bar = row.lead ? element("span", { class: row.lead < 0 ? "for-b" : "for-a", style: width }) : "";
  return element(
    "tr",
    {},
    element("td", {}, link ? element("a", { href: link, title: "Listen" }, row.scene.name) : row.scene.name),
    score(row.a, a),
    score(row.b, b),
    number(row.lead === null ? "" : shown(row.a - row.b)),
    element("td", { class: "bars" }, bar),
  );
}

followControls(async () => {
  const chosen = await chosenCondition();
  if (!chosen) return;
  const { experiment, condition } = chosen;
  const methods = methodsInOrder(condition);
  const pick = (id, usual) => {
    const key = choose(id, optionsOf(methods), usual?.key);
    return methods.find((method) => method.key === key);
  };
  const a = pick("a", methods[0]);
  const b = pick("b", methods.find((method) => method !== a));
  const metrics = condition.metrics.filter((one) => one.key in a.values || one.key in b.values);
  const key = choose("metric", metrics.map((one) => [one.key, one.heading]), condition.main);
  const metric = metrics.find((one) => one.key === key);

  const rows = condition.scenes.map((scene, index) => {
    const [first, second] = [scoreOf(a, key, index), scoreOf(b, key, index)];
    const lead = first === null || second === null ? null : metric.sign * (first - second);
    return { scene, index, a: first, b: second, lead };
  });
  const pairs = rows.filter((row) => row.lead !== null).sort((first, second) => second.lead - first.lead);
  const widest = Math.max(...pairs.map((pair) => Math.abs(pair.lead)));
  const link = ({ member, key: scene }) => {
    const state = { data: `${experiment.folder}/${member ?? condition.key}`, method: a.key, scene };
    return "sdr" in a.values || "si_sdr" in a.values ? `listen.html#${new URLSearchParams(state)}` : null;
  };
  const ordered = [...pairs, ...rows.filter((row) => row.lead === null)];
  byId("verdict").textContent = verdict(a, b, metric, pairs, rows.length);
  byId("scatter").replaceChildren(...scatter(a, b, pairs));
  byId("scenes").tBodies[0].replaceChildren(...ordered.map((row) => sceneRow(row, a, b, widest, link(row.scene))));
  for (const header of document.querySelectorAll("#scenes th")) header.removeAttribute("aria-sort");
});

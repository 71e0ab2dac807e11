// Loads an experiment's scores by scene, which bss/report/site/scripts.py writes.

const loadedScores = new Map();
const loadingScores = new Map();

function registerScores(experiment) {
  const parts = experiment.conditions.flatMap((condition) => [condition, ...condition.scenes, ...condition.methods]);
  for (const named of [experiment, ...parts]) {
    named.key ??= named.name;
    named.word ??= named.name;
  }
  loadedScores.set(experiment.folder, experiment);
}

// The experiment and the condition of the control "data"; or null, if another was chosen meanwhile.
async function chosenCondition() {
  const data = choose("data");
  const [folder, key] = data.split("/");
  if (!loadingScores.has(folder)) {
    const script = element("script", { src: `scores-${encodeURIComponent(folder)}.js` });
    loadingScores.set(folder, new Promise((done) => script.addEventListener("load", done)));
    document.body.append(script);
  }
  await loadingScores.get(folder);
  const experiment = loadedScores.get(folder);
  const condition = experiment.conditions.find((one) => one.key === key);
  return byId("data").value === data ? { experiment, condition } : null;
}

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const scoreOf = (method, metric, scene) => method.values[metric]?.[scene] ?? null;
const whyUnscored = (method, scene) => (method.states[scene] ?? "no score").replace("not applicable", "n/a");
const optionsOf = (named) => named.map((one) => [one.key, one.name]);

// The blind ones first, and of those the best.
function methodsInOrder(condition) {
  const { sign } = condition.metrics.find((metric) => metric.key === condition.main) ?? { sign: 1 };
  const merit = (method) => {
    const values = method.values[condition.main];
    return values && !values.includes(null) ? sign * mean(values) : -Number.MAX_VALUE;
  };
  const knowsMore = (method) => method.track !== "blind";
  return [...condition.methods].sort((a, b) => knowsMore(a) - knowsMore(b) || merit(b) - merit(a));
}

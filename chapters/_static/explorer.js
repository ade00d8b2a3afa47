function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const text = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(text).json();
}

// Park and Miller's generator, because Math.random takes no seed.
function seededRandom() {
  let state = 271;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

// From 0 to 1, with one entry more than there are counts.
function cumulativeShares(counts) {
  const sums = [0];
  for (const count of counts) sums.push(sums.at(-1) + count);
  return sums.map((sum) => sum / sums.at(-1));
}

// The value of a rising list at a fractional position, and the reverse.
function interpolate(rising, position) {
  const clamped = Math.min(Math.max(position, 0), rising.length - 1);
  const [before, after] = [rising[Math.floor(clamped)], rising[Math.ceil(clamped)]];
  return before + (clamped % 1) * (after - before);
}

function positionOf(rising, value) {
  const after = rising.findIndex((each) => each > value);
  if (after < 0) return rising.length - 1;
  return after - 1 + (value - rising[after - 1]) / (rising[after] - rising[after - 1]);
}

// A copula is a square table of counts, row by row, and is taken as even within each cell.
function jointChance(copula, edges, rowRanks, columnRanks) {
  const side = edges.length - 1;
  const covered = ([from, to], i) =>
    Math.max(Math.min(to, edges[i + 1]) - Math.max(from, edges[i]), 0) / (edges[i + 1] - edges[i]);
  const sum = (values) => values.reduce((total, value) => total + value);
  const within = copula.map(
    (count, cell) =>
      count * covered(rowRanks, Math.floor(cell / side)) * covered(columnRanks, cell % side),
  );
  return sum(within) / sum(copula);
}

function drawRanks(copula, edges, noise) {
  const [side, shares] = [edges.length - 1, cumulativeShares(copula)];
  return noise.map(([pick, down, across]) => {
    const cell = Math.floor(positionOf(shares, pick));
    const [row, column] = [Math.floor(cell / side), cell % side];
    return [interpolate(edges, row + down), interpolate(edges, column + across)];
  });
}

// Puts the form that sections/explorer.py wrote in the place of the picture after it.
// If anything fails on the way, the picture stays.
document.addEventListener("DOMContentLoaded", async () => {
  const form = document.querySelector("form.explorer");
  if (!form || !window.Bokeh) return;
  const { summaries: packed, rankEdges, shown, plot } = JSON.parse(form.dataset.contents);
  const fields = form.elements;
  const picture = form.nextElementSibling.querySelector(":scope > a, :scope > img");
  const find = (selector) => form.querySelector(selector);
  const [inside, outside] = ["--inside", "--outside"].map((name) =>
    getComputedStyle(form).getPropertyValue(name),
  );
  // Drawn once, so that the cloud stays still while a threshold moves.
  const random = seededRandom();
  const noise = Array.from({ length: shown }, () => [random(), random(), random()]);

  let parts, summaries;
  try {
    summaries = await unpack(packed);
    picture.before(form);
    form.hidden = false;
    parts = (await Bokeh.embed.embed_item(plot, find(".explorer-plot"))).roots[0].model.document;
    picture.remove();
  } catch (error) {
    form.remove();
    throw error;
  }
  const part = (name) => parts.get_model_by_name(name);

  const personsByAge = () => summaries[fields.model.value][Number(fields.male.value)];
  const marginOf = (name) =>
    personsByAge()[fields.age.valueAsNumber].margins[["height", "weight"].indexOf(name)];

  // One response's threshold, and the ranks and values that lie on its chosen side.
  function condition(name) {
    const margin = marginOf(name);
    const { valueAsNumber: limit, dataset } = fields[name];
    const [low, high, step] = ["min", "max", "step"].map((key) => Number(fields[name][key]));
    const over = fields[`${name}Side`].value === "over";
    const shares = cumulativeShares(margin.counts);
    const rank = interpolate(shares, (limit - margin.start) / step);
    form.style.setProperty(`--${name}`, `${(100 * (limit - low)) / (high - low)}%`);
    return {
      rank,
      words: `${over ? "over" : "under"} ${limit} ${dataset.unit}`,
      span: over ? [limit, high] : [low, limit],
      ranks: over ? [rank, 1] : [0, rank],
      holds: (value) => (over ? value > limit : value < limit),
      valueAt: (share) => margin.start + step * positionOf(shares, share),
    };
  }

  function update() {
    const [male, age] = [Number(fields.male.value), fields.age.valueAsNumber];
    const byAge = personsByAge();
    const { copula } = byAge[age];
    const [height, weight] = [condition("height"), condition("weight")];
    const length = ([from, to]) => to - from;
    const answers = {
      joint: jointChance(copula, rankEdges, height.ranks, weight.ranks),
      independent: length(height.ranks) * length(weight.ranks),
    };
    find(".explorer-model").textContent = `by ${fields.model.value}`;
    for (const [name, answer] of Object.entries(answers)) {
      // A share of draws cannot show that something is impossible, or certain.
      const percent = `${(100 * answer).toFixed(1)}%`;
      const ends = { "0.0%": "<0.1%", "100.0%": ">99.9%" };
      find(`[data-answer=${name}]`).textContent = ends[percent] ?? percent;
    }
    const person = age < 18 ? ["girl", "boy"][male] : ["woman", "man"][male];
    find(".explorer-question").textContent =
      `The chance that a ${person} aged ${age} is ${height.words} and ${weight.words}:`;
    for (const label of form.querySelectorAll("[data-value]")) {
      const field = fields[label.dataset.value];
      label.textContent = `${field.value} ${field.dataset.unit}`;
      field.setAttribute("aria-valuetext", label.textContent);
    }

    // Each height with the next draw's weight is a draw under independence.
    const skip = Number(fields.apart.checked);
    const ranks = drawRanks(copula, rankEdges, noise);
    const x = ranks.map(([rank]) => height.valueAt(rank));
    const y = ranks.map((_, i) => weight.valueAt(ranks[(i + skip) % shown][1]));
    const colour = x.map((_, i) => (height.holds(x[i]) && weight.holds(y[i]) ? inside : outside));
    part("cloud").data = { x, y, colour };
    const path = (axis) => byAge.map(({ mean }) => mean[axis]);
    part("means").data = { x: path(0), y: path(1) };
    const [[left, right], [bottom, top]] = [height.span, weight.span];
    part("event").setv({ left, right, bottom, top });
  }

  // Until the reader moves a threshold it keeps its place in the cloud, or every chance at another
  // age would be nil. The other model gets the same question, unless that misses its cloud.
  const following = new Map(["height", "weight"].map((name) => [name, condition(name).rank]));
  function followCloud(changed) {
    following.delete(changed);
    for (const [name, place] of following) {
      const { rank, valueAt } = condition(name);
      const missed = changed === "model" && (rank < 0.05 || rank > 0.95);
      if (changed === "age" || changed === "male" || missed) fields[name].value = valueAt(place);
    }
  }

  // Bokeh's own draggable edges are too thin for a finger, so handles lie over the plot.
  for (const handle of form.querySelectorAll("[data-moves]")) {
    handle.addEventListener("pointerdown", (event) => {
      event.preventDefault();
      handle.setPointerCapture(event.pointerId);
    });
    handle.addEventListener("pointermove", (event) => {
      if (!handle.hasPointerCapture(event.pointerId)) return;
      const frame = handle.parentElement.getBoundingClientRect();
      const along = {
        height: (event.clientX - frame.left) / frame.width,
        weight: (frame.bottom - event.clientY) / frame.height,
      };
      for (const name of handle.dataset.moves.split(" ")) {
        const { min, max } = fields[name];
        fields[name].value = Number(min) + along[name] * (max - min);
        following.delete(name);
      }
      update();
    });
  }

  function followTheme() {
    const ink = getComputedStyle(form).color;
    for (const axis of [...part("plot").below, ...part("plot").left]) {
      axis.setv({
        axis_line_color: ink,
        major_tick_line_color: ink,
        major_label_text_color: ink,
        axis_label_text_color: ink,
      });
    }
  }

  new MutationObserver(followTheme).observe(document.documentElement, {
    attributeFilter: ["data-theme"],
  });
  form.addEventListener("input", (event) => {
    followCloud(event.target.name);
    update();
  });
  form.addEventListener("submit", (event) => event.preventDefault());
  followTheme();
  update();
});

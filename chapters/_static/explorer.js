// Puts the form that sections/explorer.py wrote in the place of the picture after it.
// If anything fails on the way, the picture stays.
document.addEventListener("DOMContentLoaded", async () => {
  const form = document.querySelector("form.explorer");
  if (!form || !window.Bokeh) return;
  const { means, offsets, perUnit, shown, plot } = JSON.parse(form.dataset.contents);
  const fields = form.elements;
  const picture = form.nextElementSibling.querySelector(":scope > a, :scope > img");
  const find = (selector) => form.querySelector(selector);
  const INSIDE = "#de8f05";
  const OUTSIDE = "#2b8fcf";

  let parts;
  try {
    picture.before(form);
    form.hidden = false;
    parts = (await Bokeh.embed.embed_item(plot, find(".explorer-plot"))).roots[0].model.document;
    picture.remove();
  } catch (error) {
    form.remove();
    throw error;
  }
  const part = (name) => parts.get_model_by_name(name);

  // One response's draws, and which of them are on the chosen side of its threshold.
  function response(name, axis, mean) {
    const limit = fields[name].valueAsNumber;
    const over = fields[`${name}Side`].value === "over";
    const draws = offsets[axis].map((offset) => (mean[axis] + offset) / perUnit);
    const holds = draws.map((draw) => (over ? draw > limit : draw < limit));
    const [low, high] = [Number(fields[name].min), Number(fields[name].max)];
    form.style.setProperty(`--${name}`, `${(100 * (limit - low)) / (high - low)}%`);
    const words = `${over ? "over" : "under"} ${limit} ${fields[name].dataset.unit}`;
    return { draws, holds, words, span: over ? [limit, high] : [low, limit] };
  }

  function update() {
    const [male, age] = [Number(fields.male.value), fields.age.valueAsNumber];
    const height = response("height", 0, means[male][age]);
    const weight = response("weight", 1, means[male][age]);
    const share = (holds) => holds.filter(Boolean).length / holds.length;
    const answers = {
      joint: share(height.holds.map((holds, i) => holds && weight.holds[i])),
      independent: share(height.holds) * share(weight.holds),
    };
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
    const x = height.draws.slice(0, shown);
    part("cloud").data = {
      x,
      y: weight.draws.slice(skip, shown + skip),
      colour: x.map((_, i) => (height.holds[i] && weight.holds[i + skip] ? INSIDE : OUTSIDE)),
    };
    const path = (axis) => means[male].map((mean) => mean[axis] / perUnit);
    part("means").data = { x: path(0), y: path(1) };
    const [[left, right], [bottom, top]] = [height.span, weight.span];
    part("event").setv({ left, right, bottom, top });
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
  form.addEventListener("input", update);
  form.addEventListener("submit", (event) => event.preventDefault());
  followTheme();
  update();
});

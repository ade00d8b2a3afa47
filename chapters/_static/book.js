// What the theme leaves undone: wide tables, formulas and code, the contents drawer, and moved anchors.
document.addEventListener("DOMContentLoaded", () => {
  const overflows = (box) => box.scrollWidth > box.clientWidth + 2;

  // Words, such as verdicts, must not lie out of sight. A grid of numbers is better scrolled.
  function stackIfTooWide(table) {
    table.classList.remove("stacked");
    const hasWords = [...table.querySelectorAll("td + td")].some((cell) =>
      /[a-z]{3}/i.test(cell.textContent),
    );
    if (!table.tHead || !hasWords || !overflows(table.parentElement)) return;
    const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent.trim());
    for (const cell of table.querySelectorAll("td")) {
      if (headings[cell.cellIndex]) cell.dataset.heading = headings[cell.cellIndex];
      cell.classList.toggle("blank", !cell.textContent.trim());
    }
    table.classList.add("stacked");
  }

  // `box` scrolls, and the hint goes after `block`, which is or holds it; before, if that is tall.
  function hintIfTooWide(box, block) {
    box.onscroll = () => {
      const hidden = box.scrollWidth - box.clientWidth - box.scrollLeft;
      box.classList.toggle("more-to-the-right", hidden > 2);
    };
    box.onscroll();
    box.classList.toggle("scrolls", overflows(box));
    if (overflows(box)) {
      const hint = '<p class="scroll-hint d-print-none">Scroll sideways for the rest →</p>';
      const isTall = block.offsetHeight > window.innerHeight / 2;
      block.insertAdjacentHTML(isTall ? "beforebegin" : "afterend", hint);
    }
  }

  // Each line becomes a block, so that book.css can indent what wraps beyond the line's own start.
  function splitIntoLines(code) {
    const lines = [];
    const startLine = () => lines.push(document.createElement("span"));
    startLine();
    for (const node of [...code.childNodes]) {
      for (const piece of node instanceof Text ? node.data.split(/(?<=\n)/) : [node]) {
        lines.at(-1).append(piece);
        if (lines.at(-1).textContent.endsWith("\n")) startLine();
      }
    }
    for (const line of lines) {
      line.className = "code-line";
      line.style.setProperty("--indent", line.textContent.match(/^(>>> |\.\.\. )? */)[0].length);
    }
    code.replaceChildren(...lines);
  }
  document.querySelectorAll(".bd-article .highlight pre").forEach(splitIntoLines);

  const article = document.querySelector(".bd-article");
  function fit() {
    article.querySelectorAll(".scroll-hint").forEach((hint) => hint.remove());
    article.querySelectorAll("table.table").forEach(stackIfTooWide);
    for (const box of article.querySelectorAll(".pst-scrollable-table-container, .output")) {
      hintIfTooWide(box, box);
    }
    for (const box of article.querySelectorAll("div.math mjx-container")) {
      hintIfTooWide(box, box.closest("div.math"));
    }
  }
  if (article) {
    fit();
    window.MathJax?.startup?.promise?.then(fit);
    let width = article.clientWidth;
    window.addEventListener("resize", () => {
      // A phone also resizes in height, whenever its address bar slides away.
      if (width !== article.clientWidth) fit();
      width = article.clientWidth;
    });
  }

  for (const drawer of document.querySelectorAll("dialog[id$=sidebar-modal]")) {
    drawer.addEventListener("click", (event) => {
      if (event.target.closest("a[href]")) drawer.close();
    });
  }

  const anchor = decodeURIComponent(location.hash.slice(1));
  const moved = JSON.parse(document.querySelector("[data-forward]")?.dataset.forward ?? "{}");
  if (Object.hasOwn(moved, anchor) && !document.getElementById(anchor)) {
    location.replace(moved[anchor] + location.hash);
  }
});

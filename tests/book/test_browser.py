"""Every page of the book in RAFTERNET_BOOK, or else of the toy book, in Chromium from file://."""

import os
import shutil
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest
from bs4 import BeautifulSoup
from PIL import Image

PHONE = {"width": 390, "height": 844}
SMALLEST_POINTS = 8.5  # the figures' smallest lettering
LEGIBLE_PIXELS = 9
real_book = pytest.mark.skipif("RAFTERNET_BOOK" not in os.environ, reason="needs the built book")
toy_book_only = pytest.mark.skipif("RAFTERNET_BOOK" in os.environ, reason="needs the toy book")

INSPECT = r"""async () => {
  await window.MathJax?.startup?.promise;
  const main = document.querySelector("article") ?? document.querySelector("main");
  const all = (selector) => [...main.querySelectorAll(selector)];
  const found = [];
  for (const image of all("img")) {
    const address = image.src.slice(0, 200);
    if (!image.naturalWidth) found.push(`broken image: ${address}`);
    if (!image.alt.trim() || /\.png$|^<Figure/.test(image.alt)) found.push(`no alt: ${address}`);
  }
  for (const formula of all(".math")) {
    const wrong = formula.querySelector("[data-mjx-error], [data-mml-node=mtext][fill=red]");
    if (wrong || !formula.querySelector("mjx-container svg")) {
      found.push(`unrendered maths: ${formula.textContent}`);
    }
  }
  const prose = main.cloneNode(true);
  prose.querySelectorAll("pre, code, .math, td").forEach((element) => element.remove());
  const tex = prose.textContent.match(/\$\$|\$[^$\n]*[\\^_][^$\n]*\$|\\(frac|begin|math\w+)\{/);
  if (tex) found.push(`unrendered maths: ${tex[0]}`);
  const words = main.cloneNode(true);
  words.querySelectorAll(".cell_input, code, .math").forEach((element) => element.remove());
  const zero = words.textContent.match(/.{0,30}(?<![\w.])[-−]0\.0+(?![\d.])/);
  if (zero) found.push(`negative zero: ${zero[0]}`);
  const noise = /Warning:|WARNING|Traceback|\d+%\||it\/s\]|^[IWE]\d{4} /m;
  for (const output of all(".cell_output, main > pre")) {
    if (output.querySelector(".stderr, .traceback") || noise.test(output.textContent)) {
      found.push(`noise: ${output.textContent.slice(0, 200)}`);
    }
  }
  // The theme clips some overflow, which would hide text without widening the page.
  const scrolls = (element) => element && element !== main
    && (/auto|scroll/.test(getComputedStyle(element).overflowX) || scrolls(element.parentElement));
  const width = document.documentElement.clientWidth;
  const wide = all("p, li, dt, pre, img, table, svg, h1, h2, h3").find((element) =>
    element.getBoundingClientRect().right > width + 1 && !scrolls(element.parentElement));
  if (wide || document.documentElement.scrollWidth > width) {
    found.push(`overflow: ${wide?.outerHTML.slice(0, 200) ?? "the page"}`);
  }
  return found;
}"""

IN_VIEW = """() => {
  const top = document.querySelector(":target")?.getBoundingClientRect().top;
  return top >= 0 && top < innerHeight;
}"""
# What lies beyond the right edge of something that scrolls, with no word of it to the reader.
OUT_OF_SIGHT = """async () => {
  await window.MathJax?.startup?.promise;
  await new Promise(requestAnimationFrame);
  const boxes = "article :is(.pst-scrollable-table-container, div.math mjx-container)";
  const cut = [...document.querySelectorAll(boxes)].filter((box) =>
    box.scrollWidth > box.clientWidth + 2);
  return cut.flatMap((box) => {
    const start = box.textContent.trim().slice(0, 60);
    const cells = [...box.querySelectorAll("td + td")].map((cell) => cell.textContent).join();
    if (/[a-z]{3}/.test(cells)) return [`hidden words: ${start}`];
    box.scrollLeft = box.scrollWidth;
    const left = (element) => element.getBoundingClientRect().left;
    const names = [...box.querySelectorAll("tr > :first-child")];
    if (names.some((name) => left(name) < left(box) - 1)) return [`lost row names: ${start}`];
    const block = box.closest("div.math") ?? box;
    const isTall = block.offsetHeight > window.innerHeight / 2;
    const beside = isTall ? block.previousElementSibling : block.nextElementSibling;
    return beside?.textContent.includes("Scroll sideways") ? [] : [`no hint: ${start}`];
  });
}"""
# Brings each control to every height below the header, scrolling up as a reader who returns does.
COVERED = """async () => {
  const found = new Set();
  const header = document.querySelector(".bd-header-article").offsetHeight;
  const controls = document.querySelectorAll("article :is(input, select, summary, [download])");
  const frames = async () => { for (const _ of [1, 2]) await new Promise(requestAnimationFrame); };
  for (const control of [...controls].filter((each) => each.checkVisibility())) {
    for (let y = header + 20; y < innerHeight - 20; y += 35) {
      const middle = (box) => box.top + box.height / 2;
      scrollBy({ top: middle(control.getBoundingClientRect()) - y, behavior: "instant" });
      await frames();
      const box = control.getBoundingClientRect();
      for (const along of [0.2, 0.5, 0.8]) {
        const top = document.elementFromPoint(box.left + along * box.width, middle(box));
        if (top && !control.contains(top)) {
          found.add(`${top.textContent.trim().slice(0, 40)} covers ${control.name ?? "a control"}`);
        }
      }
    }
  }
  return [...found];
}"""
# The copy button selects its text in a hidden field, and then has the browser copy that.
COPIED = """() => {
  const texts = [];
  document.execCommand = () => texts.push(document.querySelector("body > textarea").value);
  document.querySelectorAll("article .copybtn").forEach((button) => button.click());
  return texts;
}"""


@pytest.fixture(scope="module")
def book(request):
    if "RAFTERNET_BOOK" not in os.environ:
        return request.getfixturevalue("toy_book").html
    folder = Path(os.environ["RAFTERNET_BOOK"]).resolve()
    return folder / "html" if (folder / "html").is_dir() else folder


def problems(phone, paths):
    result = []
    with phone() as (tab, found):
        for path in paths:
            tab.goto(path.as_uri())
            found.extend(tab.evaluate(INSPECT))
            result += [f"{path.name}: {problem}" for problem in found]
            found.clear()
    return result


@pytest.fixture(scope="module")
def at_phone_width(phone, book):
    """For each chapter: its figures' files with their widths on screen, and what is cut off."""
    measured = {}
    with phone() as (tab, _):
        tab.set_viewport_size(PHONE)
        for path in sorted((book / "chapters").rglob("*.html")):
            tab.goto(path.as_uri())
            figures = tab.locator("article :is(figure, .cell_output) img:visible").evaluate_all(
                "(images) => images.map((image) => [image.currentSrc, image.clientWidth])"
            )
            measured[path.stem] = figures, tab.evaluate(OUT_OF_SIGHT)
    return measured


def lettering_pixels(address, width_on_screen):
    with Image.open(url2pathname(urlparse(address).path)) as image:
        inches = image.width / image.info["dpi"][0]
    return SMALLEST_POINTS / 72 * width_on_screen / inches


def test_the_lettering_of_every_figure_is_legible_on_a_phone(at_phone_width):
    sizes = {
        f"{name}, figure {number}": round(lettering_pixels(*figure), 1)
        for name, (figures, _) in at_phone_width.items()
        for number, figure in enumerate(figures, start=1)
    }
    assert sizes
    assert {figure: size for figure, size in sizes.items() if size < LEGIBLE_PIXELS} == {}


def test_a_phone_hides_no_verdict_and_says_what_scrolls(at_phone_width):
    assert {name: cut for name, (_, cut) in at_phone_width.items() if cut} == {}


@toy_book_only
def test_a_stacked_table_shows_every_heading(phone, book):
    with phone() as (tab, _):
        tab.goto((book / "chapters" / "index.html").as_uri())
        headings = tab.locator("table.stacked td").evaluate_all(
            "(cells) => cells.map((cell) => getComputedStyle(cell, '::before').content)"
        )
    assert [heading.split(":")[0] for heading in headings[:2]] == ['"Table', '"Verdict']


@toy_book_only
def test_wrapped_code_hangs_and_is_copied_as_it_was_written(phone, book):
    front = book / "chapters" / "index.html"
    written = BeautifulSoup(front.read_bytes(), "html.parser").select(".highlight-python pre")[0]
    with phone() as (tab, _):
        tab.goto(front.as_uri())
        code = tab.locator(".highlight-python pre")
        start, wrapped = code.locator(".code-line", has_text="return").evaluate(
            """(line) => {
              const boxes = [...line.children].flatMap((word) => [...word.getClientRects()]);
              return [boxes[0].left, boxes.find((box) => box.top > boxes[0].top + 5).left];
            }"""
        )
        assert wrapped > start + 10
        code.select_text()
        assert tab.evaluate("getSelection().toString()").strip() == written.get_text().strip()


@pytest.mark.parametrize("name", ["index", "findings"])
def test_nothing_covers_a_control_on_a_phone(phone, book, name):
    with phone() as (tab, _):
        tab.set_viewport_size(PHONE)
        tab.goto((book / "chapters" / f"{name}.html").as_uri())
        if tab.locator("form.explorer").count():
            tab.wait_for_selector(".explorer-question:not(:empty)")
        assert tab.evaluate(COVERED) == []


def test_the_contents_drawer_closes_after_a_choice(phone, book):
    with phone() as (tab, _):
        tab.goto((book / "chapters" / "findings.html").as_uri())
        tab.locator(".secondary-toggle:visible").click()
        tab.locator("dialog[open] .toc-entry a").last.click()
        assert tab.locator("dialog[open]").count() == 0
        tab.wait_for_function(IN_VIEW)


def test_a_laptop_gets_the_wide_figures(phone, book):
    with phone() as (tab, _):
        tab.set_viewport_size({"width": 1280, "height": 800})
        tab.goto((book / "chapters" / "findings.html").as_uri())
        assert "/_images/" in tab.locator("picture img").first.evaluate("(img) => img.currentSrc")


def test_every_page_is_sound(phone, book):
    pages = [*sorted((book / "chapters").rglob("*.html")), book / "genindex.html"]
    assert len(pages) > 2
    assert problems(phone, pages) == []


@pytest.mark.parametrize("width", [960, 1200, 1280])  # the narrowest with each set of sidebars
def test_a_full_line_of_code_fits_on_a_laptop(phone, book, width):
    pages = sorted((book / "chapters").glob("*.html"))
    with_code = next(p for p in pages if "cell_input" in p.read_text(encoding="utf-8"))
    with phone() as (tab, _):
        tab.set_viewport_size({"width": width, "height": 800})
        tab.goto(with_code.as_uri())
        lines = tab.locator(".cell_input pre:visible").first.evaluate(
            """(code) => {
              code.innerHTML = `<span>${"x".repeat(88)}</span>`;
              return code.firstChild.getClientRects().length;
            }"""
        )
    assert lines == 1


def test_the_standalone_page_is_sound(phone, toy_page, tmp_path):
    assert problems(phone, [shutil.copyfile(toy_page.path, tmp_path / "moved.html")]) == []


def test_the_front_page_opens_and_search_finds_a_word(phone, book):
    with phone() as (tab, found):
        tab.goto((book / "index.html").as_uri())
        tab.wait_for_url("**/chapters/index.html")
        tab.goto(f"{(book / 'search.html').as_uri()}?q=copula")
        assert "copula" in tab.locator("#search-results mark").first.inner_text().lower()
        tab.locator("#search-results li a").first.click()
        tab.wait_for_url("**/chapters/**")
        tab.wait_for_function(IN_VIEW)
        assert "copula" in tab.inner_text(":target").lower()
        assert found == []


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("probabilty", "probability"),
        ("analyze", "analyse"),
        ("predict_prob", "predict_probability"),
        pytest.param("ToyEst", "ToyEstimator", marks=toy_book_only),
        pytest.param("ConditionalRafter", "ConditionalRafterNet", marks=real_book),
    ],
)
def test_search_mends_a_slip_or_finishes_a_name_and_says_so(phone, book, typed, meant):
    with phone() as (tab, found):
        tab.goto(f"{(book / 'search.html').as_uri()}?q={typed}+qzqzq")
        status = tab.inner_text("#search-results [role=status]")
        assert f"“{typed}”, so this searches for “{meant}”. No passage has “qzqzq”." in status
        assert meant.lower() in tab.inner_text("#search-results ul").lower()
        assert found == []


@real_book
@pytest.mark.parametrize(
    ("question", "pages"),
    [
        ("predict one response given another", {"given", "ironman"}),
        ("rerun with other parameters", {"parameters"}),
        ("survey weights", {"inputs"}),
    ],
)
def test_a_question_finds_its_pages_among_the_first_five(phone, book, question, pages):
    with phone() as (tab, _):
        tab.goto(f"{(book / 'search.html').as_uri()}?q={question}")
        tab.wait_for_selector("#search-results li a")
        links = tab.locator("#search-results li a").evaluate_all("(all) => all.map((a) => a.href)")
        in_order = list(dict.fromkeys(Path(urlparse(link).path).stem for link in links))
        assert pages <= set(in_order[:5])


@real_book
@pytest.mark.parametrize(
    "anchor",
    [
        "given-other-responses",
        "densities-and-smoothing",
        "missing-responses-and-survey-weights",
        "rafternet.estimators.base.JointRegressor.predict_region",
    ],
)
def test_a_link_into_the_former_interface_page_arrives(phone, book, anchor):
    with phone() as (tab, _):
        tab.goto(f"{(book / 'chapters/reference/api.html').as_uri()}#{anchor}")
        tab.wait_for_url(f"**/api/*.html#{anchor}")
        tab.wait_for_function(IN_VIEW)


@real_book
def test_every_interface_example_runs_as_its_button_copies_it(phone, book):
    reference = book / "chapters" / "reference"
    copied = []
    with phone() as (tab, _):
        for path in [reference / "api.html", *sorted(reference.glob("api/*.html"))]:
            tab.goto(path.as_uri())
            copied += tab.evaluate(COPIED)
    assert len(copied) >= 30
    for example in copied:
        assert example.startswith(("import ", "from "))
        exec(example, {})


@real_book
def test_the_front_pages_figure_is_under_a_megabyte_and_a_half(book):
    front = book / "chapters" / "index.html"
    (picture,) = BeautifulSoup(front.read_bytes(), "html.parser").select(".explorer + figure img")
    scripts = [book / "_static" / name for name in ("bokeh.min.js", "explorer.js", "explorer.css")]
    parts = [front, front.parent / picture["src"], *scripts]
    assert sum(path.stat().st_size for path in parts) < 1_500_000


def test_the_menu_opens_on_a_phone(phone, book):
    with phone() as (tab, found):
        tab.goto((book / "chapters" / "index.html").as_uri())
        tab.locator(".primary-toggle:visible").click()
        tab.locator(".bd-sidenav a:visible").last.click()
        tab.wait_for_url(lambda address: not address.endswith("chapters/index.html"))
        assert found == []


def test_the_checks_notice_a_bad_page(phone, tmp_path):
    (tmp_path / "bad.html").write_text(
        r"""<main><img src="missing.png"><span class="math">\(x\)</span>
        <pre>UserWarning: -0.00</pre><p style="width: 900px">Wide</p></main>"""
    )
    kinds = {problem.split(": ")[1] for problem in problems(phone, [tmp_path / "bad.html"])}
    content = {"broken image", "no alt", "unrendered maths", "negative zero", "noise", "overflow"}
    assert kinds == {*content, "console"}

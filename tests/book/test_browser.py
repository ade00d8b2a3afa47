"""Every page of the book in RAFTERNET_BOOK, or else of the toy book, in Chromium from file://."""

import os
import shutil
from pathlib import Path

import pytest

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
        tab.locator("#search-results li a").first.click()
        tab.wait_for_url("**/chapters/**")
        assert "copula" in tab.inner_text("article").lower()
        assert found == []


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
        <pre>UserWarning: no</pre><p style="width: 900px">Wide</p></main>"""
    )
    kinds = {problem.split(": ")[1] for problem in problems(phone, [tmp_path / "bad.html"])}
    assert kinds == {"broken image", "no alt", "unrendered maths", "noise", "overflow", "console"}

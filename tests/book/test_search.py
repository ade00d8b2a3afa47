from bs4 import BeautifulSoup

from rafternet.book.search import index_page

BODY = """<section><h1>Birds<a class="headerlink">#</a></h1><p>A &lt;b&gt; tag.</p>
<section><h2>Sizes</h2>
<table><thead><tr><th>Name</th></tr></thead><tr><td><p>Wren</p></td><td><p>9 g</p></td></tr></table>
<details><p>Folded.</p></details>
<dl class="py"><dt id="weigh"><span class="sig-name">weigh</span>()</dt>
<dd><p>In grams.</p></dd></dl>
</section></section>"""


def test_each_visible_passage_is_listed_once_under_its_heading_with_an_anchor():
    html, sections = index_page(BODY, "birds.html")
    assert {each["heading"]: [text for _, text in each["passages"]] for each in sections} == {
        "Birds": ["A <b> tag."],
        "Sizes": ["Wren · 9 g"],
        "weigh": ["weigh(): In grams.", "In grams."],
    }
    page = BeautifulSoup(html, "html.parser")
    anchors = [anchor for each in sections for anchor, _ in each["passages"]]
    assert [page.find(id=anchor).name for anchor in anchors] == ["p", "tr", "dt", "p"]
    assert page.get_text() == BeautifulSoup(BODY, "html.parser").get_text()

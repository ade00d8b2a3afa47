"""MyST as the plain Markdown that any Jupyter shows.

jupyterlab-myst would serve only those who have it, and it sees one notebook at a time: no
bibliography, no glossary and no other chapter.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

from rafternet.book.titles import page_name, page_title
from rafternet.files import PROJECT

SOLUTION = "#### Solution"
SOLUTION_END = "<!-- end of solution -->"

_FENCE = re.compile(
    r"^(?P<fence>`{3,}|~{3,}|:{3,})(?:\{(?P<name>[\w-]+)\})? *(?P<argument>[^\n]*)\n"
    r"(?P<body>.*?)^(?P=fence) *$",
    re.MULTILINE | re.DOTALL,
)
_INLINE = re.compile(
    r"(?:\{(?P<role>[\w:]+)\})?(?P<ticks>`+)(?P<content>.+?)(?P=ticks)"
    r"|\[(?P<words>[^\[\]]*)\]\((?P<page>[\w/.-]+\.(?:md|py)(?:#[\w-]*)?|#[\w-]+)\)",
    re.DOTALL,
)


@dataclass
class Plain:
    """Rewrites the passages of one notebook, and remembers what they cite and define.

    Attributes
    ----------
    neighbours : collection of str
        The chapters whose notebooks lie beside this one, and so can be linked to.
    """

    project: Path = PROJECT
    neighbours: Collection[str] = ()
    _works: dict[str, Any] = field(default_factory=dict, init=False)
    _terms: dict[str, str] = field(default_factory=dict, init=False)
    _exercises: int = field(default=0, init=False)

    def __call__(self, myst: str) -> str:
        """Return a passage without roles or directives.

        Examples
        --------
        >>> Plain()("As {cite:t}`sklar1959` shows, {eq}`joint` holds.")
        'As Sklar (1959) shows, (joint) holds.'
        """
        parts, start = [], 0
        for fence in _FENCE.finditer(myst):
            parts.append(self._prose(myst[start : fence.start()]))
            parts.append(self._directive(fence) if fence["name"] else fence[0])
            start = fence.end()
        return "".join([*parts, self._prose(myst[start:])])

    def endnotes(self) -> str:
        """List the terms used and the works cited so far."""
        terms = [f"**{term}**: {self._prose(text)}" for term, text in sorted(self._terms.items())]
        works = []
        if self._works:
            from pybtex.style.formatting.plain import Style

            entries = Style().format_entries(list(self._works.values()))
            works = [entry.text.render_as("text") for entry in entries]
        return "\n\n".join(
            f"## {heading}\n\n" + "\n".join(f"- {item}" for item in items)
            for heading, items in {"Terms used here": terms, "Works cited": works}.items()
            if items
        )

    def _directive(self, fence: re.Match[str]) -> str:
        title = self._prose(fence["argument"])
        body = self(re.sub(r"\A(:[\w-]+:.*\n)*", "", fence["body"])).strip()
        match fence["name"]:
            case "exercise" | "exercise-start":
                self._exercises += 1
                heading = f"### Exercise {self._exercises}"
                return f"{heading}: {title}\n\n{body}" if title else f"{heading}\n\n{body}"
            case "solution":
                return f"{SOLUTION}\n\n{body}\n\n{SOLUTION_END}"
            case "solution-start":
                return f"{SOLUTION}\n\n{body}"
            case "solution-end":
                return SOLUTION_END
            case "exercise-end":
                return ""
            case "math":
                return f"$$\n{body}\n$$"
            case "code" | "code-block":
                return f"```{title}\n{fence['body']}```"
            case "admonition" | "dropdown" | "table":
                call_out = f"**{title}**\n\n{body}"
            case name:
                call_out = f"**{name.capitalize()}.** {title}\n{body}"
        return "\n".join(f"> {line}".rstrip() for line in call_out.splitlines())

    def _prose(self, text: str) -> str:
        text = re.sub(r"(?m)^\([\w-]+\)=\n", "", text)
        text = re.sub(r"(?m)^(\S.*)\n: ", r"**\1.** ", text)
        # An equation is known by its label, since an output cannot know its number.
        text = re.sub(r"(?m)\$\$ \(([\w-]+)\)$", lambda m: rf"\tag{{{_words(m[1])}}} $$", text)
        return _INLINE.sub(self._inline, text)

    def _inline(self, found: re.Match[str]) -> str:
        if found["page"]:
            return self._page(found["page"], found["words"])
        if not found["role"]:
            return found[0]
        content = " ".join(found["content"].split())
        explicit = re.fullmatch(r"(.+?) ?<(.+)>", content)
        words, target = explicit.groups() if explicit else ("", content)
        match found["role"]:
            case "doc" | "ref":
                return self._page(target, words)
            case "numref":
                return self._page(target, "")
            case "term":
                return self._term(target, words or target)
            case "eq":
                return f"({_words(target)})"
            case "math":
                return f"${content}$"
            case "cite:t":
                return "; ".join(self._cite(key, "{} ({})") for key in content.split(","))
            case "cite" | "cite:p":
                return f"({'; '.join(self._cite(key, '{}, {}') for key in content.split(','))})"
        return f"`{words or re.sub(r'^~.*[.]', '', target)}`"

    def _page(self, target: str, words: str) -> str:
        if target.startswith("#"):
            return words or f"“{_words(target[1:])}”"
        title = page_title(target, self.project / "chapters")
        if page_name(target) in self.neighbours:
            return f"[{words or title}]({page_name(target)}.ipynb)"
        return f"{words} (see “{title}” in the book)" if words else f"“{title}”"

    def _term(self, target: str, words: str) -> str:
        if target.lower() not in self._glossary:
            return words
        term, definition = self._glossary[target.lower()]
        self._terms[term] = definition
        tip = re.sub(r"\{[\w:]+\}| <[^>]*>|[`$*]", "", definition)
        return f'<abbr title="{escape(tip)}">{words}</abbr>'

    def _cite(self, key: str, form: str) -> str:
        from pybtex.richtext import Text

        if (key := key.strip()) not in self._bibliography:
            return key
        entry = self._works[key] = self._bibliography[key]
        names = [
            str(Text.from_latex(" ".join(person.prelast_names + person.last_names)))
            for person in entry.persons["author"]
        ]
        authors = " and ".join(names) if len(names) < 3 else f"{names[0]} et al."
        return form.format(authors, entry.fields["year"])

    @cached_property
    def _bibliography(self) -> dict[str, Any]:
        from pybtex.database import parse_file

        files = (self.project / "chapters").glob("*.bib")
        entries = (parse_file(str(path), encoding="utf-8").entries for path in files)
        return {key: entry for each in entries for key, entry in each.items()}

    @cached_property
    def _glossary(self) -> dict[str, tuple[str, str]]:
        path = self.project / "chapters" / "reference" / "glossary.md"
        text = path.read_text(encoding="utf-8") if path.is_file() else ""
        entries = re.findall(r"(?m)^(\w.*)\n((?: +\S.*\n)+)", text)
        return {term.lower(): (term, " ".join(lines.split())) for term, lines in entries}


def _words(label: str) -> str:
    return re.sub("[-_]", " ", label)

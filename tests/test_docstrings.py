"""What the manual lists documents its arguments and results, and its examples run as they stand."""

import doctest
import inspect
import re
from pkgutil import resolve_name

import pytest
from sphinx.ext.napoleon import Config, NumpyDocstring

from rafternet.files import PROJECT

NEED_AN_EXAMPLE = (
    "RafterNet",
    "ConditionalRafterNet",
    "datasets.load",
    "dependence.Dependence",
    "dependence.GMMN",
    "dependence.Mixture",
    "dependence.VAE",
    "margins.ForestMargins",
    "margins.GammaMargins",
    "scores.acvm",
    "scores.amse",
    "scores.energy_score",
    "scores.variogram_score",
    "studies.comparison.compare",
)
HAS_A_SHAPE = re.compile(r"array|DataFrame|Series")
ENTRY = re.compile(r"\.\. auto\w+:: ([\w.]+).*(\n +:members:.*)?")


def listed():
    """What the manual's autodoc entries show, by name, with the members that they ask for."""
    manual = "".join(p.read_text(encoding="utf-8") for p in (PROJECT / "chapters").rglob("*.md"))
    for name, members in ENTRY.findall(manual):
        owner = resolve_name(name)
        yield name, owner
        if members:
            every = getattr(owner, "__all__", [n for n in vars(owner) if not n.startswith("_")])
            for member in re.findall(r"\w+", members.partition(":members:")[2]) or every:
                yield f"{name}.{member}", getattr(owner, member, None)


def interface():
    return {name: thing for name, thing in listed() if callable(thing)}


def shortcomings(thing):
    """What a docstring lacks. A class may leave its arguments to a parent's, or list attributes."""
    sources = [thing]
    if inspect.isclass(thing):
        sources = [k for k in thing.__mro__ if k is thing or k.__module__.startswith("rafternet.")]
    config = Config(napoleon_use_ivar=True, napoleon_use_rtype=False)
    text = "\n".join(str(NumpyDocstring(inspect.getdoc(k) or "", config)) for k in sources[::-1])
    types = dict(re.findall(r"(?m)^:(?:var)?type [\\*]*(\w+): (.*)", text))
    if result := re.search(r"(?m)^:returns: (.*)", text):
        types["the result"] = result[1]
    signature = inspect.signature(thing)
    annotations = {name: p.annotation for name, p in signature.parameters.items() if name != "self"}
    if not inspect.isclass(thing) and signature.return_annotation is not None:
        annotations["the result"] = signature.return_annotation
    described = {*types, *re.findall(r"(?m)^:(?:param|ivar) [\\*]*(\w+):", text)}
    explained = set(re.findall(r"(?m)^:(?:param|ivar) (\w+): *\S", text))
    if " -- " in types.get("the result", ""):
        explained.add("the result")
    for name, annotation in annotations.items():
        written = types.get(name, "")
        is_array = getattr(annotation, "__name__", "") in ("ndarray", "DataFrame", "Series")
        if name not in described:
            yield f"{name} is not described"
        elif "array" not in written and name in explained:
            continue  # a table's rows and columns may be given in words
        elif (is_array or HAS_A_SHAPE.search(written)) and "shape" not in written:
            yield f"{name} has no shape"


def test_every_argument_and_result_is_described_with_its_shape():
    public = interface()
    assert {"rafternet.margins.Margins.transform", "rafternet.scores.acvm"} <= set(public)
    assert "rafternet.Analysis.save" in public
    assert "rafternet.margins.Margins.to_noise" not in public
    lacking = [f"{name}: {lack}" for name, thing in public.items() for lack in shortcomings(thing)]
    assert not lacking, "\n".join(lacking)


def test_the_rule_notices_what_is_missing():
    def score(observed, draws, level) -> float:
        """A score.

        Parameters
        ----------
        observed : array of shape (rows, responses)
        draws : array
        """

    assert list(shortcomings(score)) == [
        "draws has no shape",
        "level is not described",
        "the result is not described",
    ]


def test_the_main_ones_have_an_example():
    main = [resolve_name(f"rafternet.{name}") for name in NEED_AN_EXAMPLE]
    assert [thing for thing in main if ">>>" not in thing.__doc__] == []


@pytest.mark.parametrize("name", [n for n, thing in listed() if ">>>" in (thing.__doc__ or "")])
def test_an_example_needs_no_name_from_its_module(name):
    """pytest's own run of the examples lends them the module's names, which a reader lacks."""
    examples = doctest.DocTestParser().get_examples(resolve_name(name).__doc__)
    assert examples
    exec("".join(example.source for example in examples), {})

"""The public interface documents its arguments and results, as the manual will show them."""

import inspect
import re
from importlib import import_module
from pkgutil import resolve_name

from sphinx.ext.napoleon import Config, NumpyDocstring

import rafternet
from rafternet.files import PACKAGE, PROJECT

# Not part of the interface: the package's own checks of its input, and names kept for old programs.
EXEMPT = ("inputs.frames", "sections.released")
# The manual uses these without an entry on the interface pages.
ALSO_PUBLIC = ("book.results.read", "book.results.Results", "studies.comparison.Comparison")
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


def offered():
    """What the packages' `__all__` and the manual's autodoc entries name."""
    packages = [import_module(f"rafternet.{p.parent.name}") for p in PACKAGE.glob("*/__init__.py")]
    manual = "".join(p.read_text(encoding="utf-8") for p in (PROJECT / "chapters").rglob("*.md"))
    names = [*re.findall(r"\.\. auto\w+:: ([\w.]+)", manual)]
    names += [f"rafternet.{name}" for name in ALSO_PUBLIC]
    for each in [rafternet, *packages, *map(resolve_name, names)]:
        if not inspect.ismodule(each):
            yield each
        elif hasattr(each, "__all__"):
            yield from (getattr(each, name) for name in each.__all__)
        elif each not in packages:
            members = public_members(each)
            yield from (member for member in members if inspect.getmodule(member) is each)


def public_members(owner):
    return [member for name, member in inspect.getmembers(owner) if not name.startswith("_")]


def is_held_to_the_rule(thing):
    module = f"{getattr(thing, '__module__', '')}."
    exempt = tuple(f"rafternet.{name}." for name in EXEMPT)
    is_code = inspect.isroutine(thing) or inspect.isclass(thing)
    return is_code and module.startswith("rafternet.") and not module.startswith(exempt)


def interface():
    things = [each for each in offered() if not is_an_exception(each)]
    things += [
        member for kind in filter(inspect.isclass, things) for member in public_members(kind)
    ]
    return {f"{t.__module__}.{t.__qualname__}": t for t in filter(is_held_to_the_rule, things)}


def is_an_exception(thing):
    return inspect.isclass(thing) and issubclass(thing, Exception)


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
    assert "rafternet.margins.base.Margins.transform" in public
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

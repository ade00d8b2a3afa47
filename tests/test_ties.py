"""No answer may depend on how a processor orders ties."""

import ast

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from rafternet.files import PACKAGE
from rafternet.ranks import smallest


def orders_ties_freely(call):
    """`sort_values()` without arguments sorts plain values, and by several columns it is stable."""
    name = getattr(call.func, "attr", None)
    options = {each.arg: getattr(each.value, "value", None) for each in call.keywords}
    if name == "sort_values":
        by_several = call.args and isinstance(call.args[0], ast.List)
        return bool(call.args or options) and not by_several and options.get("kind") != "stable"
    return name == "argpartition" or (name == "argsort" and options.get("kind") != "stable")


def test_every_sort_that_gives_positions_is_stable():
    found = [
        f"{path.relative_to(PACKAGE)}:{node.lineno}"
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and orders_ties_freely(node)
    ]
    assert found == []


@settings(derandomize=True, deadline=None, max_examples=60)
@given(arrays(float, array_shapes(max_dims=2, max_side=40), elements=st.integers(0, 3)), st.data())
def test_smallest_agrees_with_a_stable_sort(values, data):
    count = data.draw(st.integers(1, values.shape[-1]))
    expected = np.sort(np.argsort(values, kind="stable")[..., :count])
    np.testing.assert_array_equal(smallest(values, count), expected)

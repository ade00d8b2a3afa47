import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.display import display
from IPython.utils.capture import capture_output
from matplotlib.figure import Figure

from rafternet.plots.captions import caption_next


@pytest.fixture
def shell():
    yield InteractiveShell.instance()
    InteractiveShell.clear_instance()


def test_only_the_next_figure_gets_the_caption(shell):
    caption_next("One.", "A picture.")
    with capture_output() as captured:
        display(Figure((1, 1)))
        display(Figure((1, 1)))
    figure, caption, second = captured.outputs
    assert figure.metadata["rafternet"]["alt"] == "A picture."
    assert caption.data == {"text/markdown": "One."}
    assert "rafternet" not in second.metadata

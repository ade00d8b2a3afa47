import os
import subprocess
import sys

import pytest


def run(code):
    environment = os.environ | {"KERAS_BACKEND": "jax"}
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def test_training_works_whatever_backend_the_user_chose_and_leaves_the_choice():
    result = run(
        "import os, numpy; from rafternet.dependence import GMMN\n"
        "U = numpy.random.default_rng(0).random((40, 2))\n"
        "print(GMMN(hidden=(4,), epochs=2).fit(U).sample(3).shape, os.environ['KERAS_BACKEND'])"
    )
    assert result.stdout == "(3, 2) jax\n", result.stderr


def test_keras_that_already_runs_on_another_backend_is_named():
    result = run(
        "import sys; from unittest.mock import Mock\n"
        "sys.modules['keras'] = Mock(**{'backend.backend.return_value': 'jax'})\n"
        "import rafternet.dependence.engine"
    )
    assert "RafterNetError: Keras is already running on jax" in result.stderr


FORKED = """
import multiprocessing, numpy
from rafternet import ConditionalRafterNet, RafterNet
from rafternet.dependence import GMMN, VAE
from rafternet.margins import GammaMargins

X, Y = numpy.random.default_rng(0).random((2, 200, 2))
model = RafterNet(GammaMargins(), VAE((4,), 2)).fit(X, Y)
calls = [
    lambda: GMMN((4,), 2).fit(Y),
    lambda: model.predict_region(X[:1]),
    lambda: ConditionalRafterNet(without=("stack", "spread", "neighbours")).fit(X, Y),
]

def attempt(index):
    try:
        calls[index]()
    except Exception as error:
        return str(error)

with multiprocessing.get_context("fork").Pool(1) as pool:
    print(*pool.map_async(attempt, range(3)).get(240), sep="\\n")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks by default")
def test_training_in_a_forked_worker_fails_at_once_and_names_the_remedy():
    result = run(FORKED)
    assert result.stdout.count('get_context("spawn"), or use joblib') == 2, result
    assert result.stdout.split()[-1] == "None"  # the conditional model needs no TensorFlow

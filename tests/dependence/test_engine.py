import os
import subprocess
import sys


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

import numpy as np
import pytest

from rafternet import ranks

ORDERS = 20


@pytest.fixture
def assert_some_order_gives(monkeypatch):
    """Check a released answer that rests on `argpartition`, whose order varies with the processor.

    No one value is right for it. So today's answer, and the released one, must both lie among
    those that other orders give. Where the order has no effect, this is a check of equality.
    """

    def check(released, answer, module, keeps_order):
        today, others = answer(), []
        for seed in range(ORDERS):

            def shuffled(values, count, seed=seed):
                order = np.random.default_rng(seed).permutation(values.shape[-1])
                chosen = order[ranks.smallest(values[..., order], count)]
                return chosen if keeps_order else np.sort(chosen)

            with monkeypatch.context() as patched:
                patched.setattr(module, "smallest", shuffled)
                others.append(answer())
        centre = np.mean(others, axis=0)
        reach = 4 * np.std(others, axis=0) + 1e-3 * np.abs(centre)
        assert (np.abs([released, today] - centre) <= reach).all(), (released, today, centre)

    return check

import os
import sys
import time
import warnings

import pytest

from rafternet.studies import workers


def test_a_worker_outlives_an_import_as_large_as_tensorflows(monkeypatch):
    def task():
        sys.tasks_done = getattr(sys, "tasks_done", 0) + 1
        if sys.tasks_done == 2:
            sys.imported = b"x" * 400_000_000
        time.sleep(1.1)  # loky looks at a worker's memory at most once a second
        return os.getpid()

    monkeypatch.setattr(workers, "_idle", [])
    pids = {pid for _, pid, _ in workers.as_finished(task, [{}] * 8, jobs=2)}
    assert len(pids) <= 2


def test_a_lost_worker_costs_only_its_own_task():
    def task(number):
        if number == 1:
            os._exit(1)
        time.sleep(0.2)
        return number

    done = []
    with pytest.raises(workers.LostTasks, match="lack of memory") as raised:
        for _, result, _ in workers.as_finished(task, [{"number": n} for n in range(4)], jobs=2):
            done.append(result)
    assert (sorted(done), raised.value.positions) == ([0, 2, 3], [1])


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_workers_warning_is_issued_by_its_parent(jobs):
    with pytest.warns(RuntimeWarning, match="careful"):
        task = {"message": "careful", "category": RuntimeWarning}
        list(workers.as_finished(warnings.warn, [task], jobs))


@pytest.mark.parametrize(
    ("hard", "kernels", "soft"), [(-1, 12, 544), (10_000, 12, 544), (400, 8, 400), (256, 4, 256)]
)
def test_the_limit_on_open_files_is_raised_or_kept_to(hard, kernels, soft, monkeypatch):
    resource, limits = pytest.importorskip("resource"), [(256, hard)]
    monkeypatch.setattr(resource, "getrlimit", lambda _: limits[-1])
    monkeypatch.setattr(resource, "setrlimit", lambda _, new: limits.append(new))
    assert workers.within_open_files(12, files_each=40) == kernels
    assert limits[-1] == (soft, hard)

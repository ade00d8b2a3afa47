import os
import sys
import time

from joblib.externals.loky import get_reusable_executor

from rafternet.studies import workers


def test_a_worker_outlives_an_import_as_large_as_tensorflows():
    def task():
        sys.tasks_done = getattr(sys, "tasks_done", 0) + 1
        if sys.tasks_done == 2:
            sys.imported = b"x" * 400_000_000
        time.sleep(1.1)  # loky looks at a worker's memory at most once a second
        return os.getpid()

    get_reusable_executor().shutdown()
    pids = {pid for _, pid, _ in workers.as_finished(task, [{}] * 8, jobs=2)}
    get_reusable_executor().shutdown()
    assert len(pids) <= 2

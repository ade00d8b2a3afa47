import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from rafternet.errors import RafterNetError
from rafternet.studies import workers

distributed = pytest.importorskip("distributed")
LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}


@pytest.fixture(autouse=True)
def frequent_checks(monkeypatch):
    monkeypatch.setattr(workers, "CHECK_SECONDS", 0.1)


def results(address):
    return [result for _, result, _ in workers.as_finished(dict, [{"a": 1}], scheduler=address)]


def wait_for(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("that never happened")


def idle(recwarn):
    return [str(each.message) for each in recwarn if "no workers" in str(each.message)]


def test_a_cluster_without_workers_says_so_once_and_goes_on_when_one_comes(recwarn):
    with ThreadPoolExecutor() as pool, distributed.LocalCluster(n_workers=0, **LOCAL) as cluster:
        address = cluster.scheduler_address
        running = pool.submit(results, address)
        wait_for(lambda: idle(recwarn))
        cluster.scale(1)
        assert running.result(120) == [{"a": 1}]
    (warning,) = idle(recwarn)
    assert f"dask worker {address} --nworkers -1 --nthreads 1" in warning


def test_a_task_that_ends_its_workers_takes_one_line():
    cluster = distributed.LocalCluster(1, scheduler_kwargs={"allowed_failures": 0}, **LOCAL)
    with cluster:
        address = cluster.scheduler_address
        with pytest.raises(TypeError):  # A task's own error passes through.
            list(workers.as_finished(os._exit, [{}], scheduler=address))
        with pytest.raises(RafterNetError, match="lack of memory"):
            list(workers.as_finished(os._exit, [{"status": 1}], scheduler=address))


def test_delivered_work_is_not_done_again_when_its_worker_leaves(tmp_path):
    def task(number):
        with (tmp_path / "log").open("a") as log:
            print(number, file=log)
        while number == 3 and not (tmp_path / "go").exists():
            time.sleep(0.05)

    tasks = [{"number": number} for number in range(4)]
    with distributed.LocalCluster(1, **LOCAL) as cluster:
        finished = workers.as_finished(task, tasks, scheduler=cluster.scheduler_address)
        delivered = [next(finished)[0] for _ in range(3)]
        wait_for(lambda: len(cluster.scheduler.tasks) == 1)
        cluster.sync(next(iter(cluster.workers.values())).restart)
        (tmp_path / "go").touch()
        assert [position for position, _, _ in finished] == [3]
    ran = (tmp_path / "log").read_text().split()
    assert [ran.count(str(number)) for number in delivered] == [1, 1, 1]


CLIENT = """
import sys
from rafternet.errors import RafterNetError
from rafternet.studies.workers import as_finished
try:
    list(as_finished(dict, [{}], scheduler=sys.argv[1]))
except RafterNetError as error:
    sys.exit(str(error))
"""


def python(*words):
    return subprocess.Popen([sys.executable, *words], stderr=subprocess.PIPE, text=True)


def test_a_lost_scheduler_takes_one_line():
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    words = f"-m distributed.cli.dask_scheduler --host 127.0.0.1 --port {port} --no-dashboard"
    with python(*words.split(), "--dashboard-address", "127.0.0.1:0") as scheduler:
        try:
            assert any("Scheduler at" in line for line in scheduler.stderr)
            client = python("-c", CLIENT, f"tcp://127.0.0.1:{port}")
            assert any("no workers" in line for line in client.stderr)
        finally:
            scheduler.kill()
    said = client.communicate(timeout=120)[1]
    assert "Traceback" not in said
    assert "was lost. Finished work is kept" in said.splitlines()[-1]

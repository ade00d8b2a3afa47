"""What a run of a chapter depends on, settled before its kernel starts."""

from collections.abc import Mapping

from rafternet import datasets
from rafternet.book import cache, vectors
from rafternet.book.execute import Report
from rafternet.book.kernel import Job
from rafternet.datasets.fetch import BUILD_HAS_TRIED, describe_missing, switched_on

Missing = dict[str, datasets.DataUnavailable]


def gather_data(
    names: set[str], required: set[str], report: Report
) -> tuple[dict[str, str], Missing]:
    """Fetch data sets before any kernel needs them, and return their checksums."""
    checksums, missing = {}, {}
    for name in sorted(names):
        try:
            checksums[name] = datasets.ensure_files(name, report)
        except datasets.DataUnavailable as error:
            missing[name] = error
    if lacking := {name: error for name, error in missing.items() if name in required}:
        raise datasets.DataUnavailable(describe_missing(lacking))
    if missing:
        report("some data cannot be had, so simulated rows will stand in")
    return checksums, missing


def pin_inputs(job: Job, checksums: Mapping[str, str], fingerprint: str) -> str:
    """Hold `job` to the data that were gathered, and return the key of its notebook."""
    own = {name: checksums.get(name) for name in job.chapter.data}
    if None in own.values() and not switched_on("RAFTERNET_OFFLINE"):
        # A second try could succeed, and the notebook would then belie its key.
        job.environment["RAFTERNET_OFFLINE"] = BUILD_HAS_TRIED
    return cache.key(job.chapter, job.values, own, fingerprint + job.environment[vectors.VARIABLE])

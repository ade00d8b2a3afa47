"""The passages of the book that the README repeats."""

from rafternet.sections import answer, claims, peers
from rafternet.studies import crossfit, recording, verdicts


def headlines() -> dict[str, str]:
    """Markdown, by the name of its marker in the README."""
    tables = [recording.read(name).table for name in verdicts.TABLES]
    return {
        "answer": answer.answer_markdown(crossfit.recorded_cases("crossfit")),
        "caption": answer.ANSWER_FIGURE[0].replace("Recorded: the", "The"),
        "verdicts": claims.summary_markdown(verdicts.claims(*tables)),
        "peers": peers.lead_markdown(peers.with_intervals(recording.read("peers").table)),
    }

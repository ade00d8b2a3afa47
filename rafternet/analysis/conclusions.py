"""The questions of the report's first screen, and the findings that answer them.

Every claim is decided here or in the tables that these read, and nowhere that text is written.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from rafternet.analysis.accuracy import LEVEL, SCORE_NAMES
from rafternet.analysis.contest import CONDITIONAL, LINEAR, Contest
from rafternet.analysis.explanation import Explanation
from rafternet.analysis.findings import Finding
from rafternet.analysis.unusual_rows import RegionCheck
from rafternet.analysis.wording import event_in_words
from rafternet.scores.uncertainty import CLAIM, margin

WHICH, TOGETHER = "Which model should I use?", "How do the responses move together?"
VAGUE = 0.08  # a margin of chance beyond which the coverage says little
FEW_EVENTS, FEW_GROUPS, FEW_ROWS = 5, 20, 50
FEW_ROWS_OF_LEVELS = 100

Findings = Iterator[Finding]


def conclude(
    found: Explanation,
    warnings: Sequence[Finding] = (),
    contest: Contest | None = None,
    regions: RegionCheck | str = "",
) -> dict[str, list[Finding]]:
    """The findings by their questions. Those that compare the models need the `contest`."""
    asked = "intervals" if len(found.coverage) else "chances"
    questions = {
        WHICH: choice(contest, warnings) if contest else (),
        "How well can it predict?": _skill(found),
        "Would a linear model do?": _linear(contest, found) if contest else (),
        "What matters most?": [_what_matters(found)],
        TOGETHER: _together(found),
        "Are its joint chances right?": _joint(found),
        f"Can the {asked} be trusted?": _trust(found, warnings, contest, regions),
    }
    return {question: some for question, each in questions.items() if (some := list(each))}


def answers(conclusions: dict[str, list[Finding]]) -> dict[str, str]:
    return {key: " ".join(each.sentence for each in some) for key, some in conclusions.items()}


def _finding(kind: str, **evidence: Any) -> Finding:
    return Finding(kind, evidence=evidence)


def choice(contest: Contest, warnings: Sequence[Finding] = ()) -> Findings:
    chosen, best = contest.chosen, next(iter(contest.entries))
    model = contest.full_name(chosen)
    if chosen == best:
        others = [contest.full_name(name) for name in contest.close if name != chosen]
        yield _finding("tied" if others else "ahead", model=model, others=others)
    else:
        yield _finding("close", model=model, **contest.behind(chosen))
        yield _finding(contest.reason)
    is_named = any("ConditionalRafterNet" in warning.sentence for warning in warnings)
    if is_named and CONDITIONAL not in contest.close:
        yield _finding("rival", **contest.behind(CONDITIONAL, chosen))


def _linear(contest: Contest, found: Explanation) -> Findings:
    model = "a linear model with probits" if contest.holdout.levels else "a linear model"
    against = contest.behind(LINEAR, contest.chosen)
    if against["gap"] > against["reach"]:
        yield _finding("linear_behind", model=model, **against)
        return
    kind = "linear_kept" if contest.chosen == LINEAR else "linear_close"
    yield _finding(kind, model=model, **against)
    if found.dependence_changes["clear"].any():
        yield _finding("linear_steady")


def _skill(found: Explanation) -> Findings:
    table = found.accuracy.sort_values(["explained", "skill"], ascending=False, kind="stable")
    helped = table[table["helps"]]
    numbers = helped[helped["kind"] == "number"]
    clear = numbers["explained"] > numbers["explained_margin"]
    if clear.any():
        yield _finding("explains", shares=numbers["explained"][clear].to_dict())
    if len(levels := helped.drop(numbers.index)):
        scores = [f"the {SCORE_NAMES[kind]} for {name}" for name, kind in levels["kind"].items()]
        yield _finding("lowers", shares=dict(zip(scores, levels["skill"], strict=True)))
    if not clear.all():
        yield _finding("range_only", names=list(numbers.index[~clear]))
    if len(helped) < len(table):
        yield _finding("no_help", names=list(table.index[~table["helps"]]))


def _what_matters(found: Explanation) -> Finding:
    leading = list(map(found.importance.with_related, found.importance.leading()))
    if not leading:
        return _finding("no_leader")
    alone = "alone" if len(found.importance.rise) > 1 else "only"
    return _finding("leading" if leading[1:] else alone, first=leading[0], others=leading[1:])


def _together(found: Explanation) -> Findings:
    clear, changes = found.pairs[found.pairs["clear"]], found.dependence_changes
    if found.pairs.empty:
        yield _finding("single" if len(found.accuracy) == 1 else "no_pairs")
    elif clear.empty:
        yield _finding("unrelated")
    else:
        yield _finding("related", **clear.iloc[0])
        if len(clear) > 1:
            yield _finding("pairs", count=len(clear), total=len(found.pairs))
        if len(narrowing := found.clear_narrowing):
            yield _finding("narrows", **narrowing.iloc[0])
    if changes["clear"].any():
        yield _finding("changes", **changes.iloc[0])


def _joint(found: Explanation) -> Findings:
    """One event speaks for the table: a miss if there is one, and otherwise the most telling."""
    if (table := found.joint_events) is None or table.empty:
        return
    table = table.assign(
        telling=(table["low"] > 0) & (table["high"] < table["rows"]),
        helped=table["independent_off"] & ~table["off"],
    )
    row = table.sort_values(["off", "telling", "helped"], ascending=False, kind="stable").iloc[0]
    kind = "joint_off" if row["off"] else "joint_agrees" if row["telling"] else "joint_rare"
    event = event_in_words(row, found.test, found.levels)
    yield _finding(kind, event=event, count=len(table), **row)
    if kind == "joint_agrees" and row["helped"] and found.pairs["clear"].any():
        yield _finding("dependence_helped", independent=row["independent"])


def _trust(
    found: Explanation,
    warnings: Sequence[Finding],
    contest: Contest | None,
    regions: RegionCheck | str,
) -> Findings:
    """A verdict, which is the gravest that any evidence calls for, and then that evidence."""
    table, few = found.coverage, list(few_units(contest)) if contest else []
    narrow, wide = (list(table.index[table["verdict"] == side]) for side in (-1, 1))
    evidence = [*_chances(found), *few]
    if any(finding.kind == "joint_off" for finding in _joint(found)):
        evidence.append(_finding("see_joint"))
    if isinstance(regions, RegionCheck) and contest and len(found.accuracy) > 1:
        reach = margin(contest.row_units, chance=CLAIM) * regions.error
        evidence += [_finding("small_regions", held=regions.held)] * (regions.held + reach < LEVEL)
    kinds = {finding.kind for finding in evidence}
    is_vague = table["margin"].max() > VAGUE if len(table) else len(found.test) < FEW_ROWS_OF_LEVELS
    verdicts = {
        "narrow": narrow,
        "faulty": kinds & {"off", "see_joint", "small_regions"},
        "warned": warnings,
        "unsure": is_vague or kinds & {"rare", "few"},
    }
    verdict = next((kind for kind, applies in verdicts.items() if applies), "trusted")
    yield _finding(verdict, names=narrow)
    if len(table):
        points = 100 * min(table["margin"].max(), LEVEL)
        yield _finding("held", shares=list(table["held"]), points=points)
    if wide:
        yield _finding("wide", names=wide)
    yield from evidence
    if warnings and verdict != "warned":
        yield _finding("also_warned")


def _chances(found: Explanation) -> Findings:
    """Whether the chances of each response with levels held, or could not be checked."""
    bins, observed = found.reliability, found.test.responses
    off = list(bins["response"][bins["off"]].unique())
    if off:
        worst = (bins["observed"] - bins["predicted"]).abs()[bins["off"]].idxmax()
        yield _finding("off", names=off, **bins.loc[worst])
    differing = {
        name: observed[name].count() - observed[name].value_counts().max()
        for name in found.levels
        if name not in off
    }
    if agree := [name for name, count in differing.items() if count >= FEW_EVENTS]:
        yield _finding("agree", names=agree)
    if rare := [name for name in differing if name not in agree]:
        yield _finding("rare", names=rare)


def few_units(contest: Contest) -> Findings:
    rows, units = len(contest.row_units), contest.row_units.max() + 1
    if contest.holdout.group is not None and units < FEW_GROUPS:
        yield _finding("few", count=units, units="groups")
    elif rows < FEW_ROWS:
        yield _finding("few", count=rows, units="rows")
    if contest.holdout.time is not None:
        yield _finding("one_period")

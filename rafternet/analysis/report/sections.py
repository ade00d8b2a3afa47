"""The report's sections in order, with the prose that introduces each result."""

from typing import TYPE_CHECKING

from rafternet.analysis.conclusions import TOGETHER, WHICH
from rafternet.analysis.report import passages
from rafternet.analysis.report.blocks import Block, Points, Table
from rafternet.analysis.wording import listed

if TYPE_CHECKING:
    from rafternet.analysis.result import Analysis


def title(analysis: "Analysis") -> str:
    return f"Predicting {listed(analysis.model.response_names_)}"


def report(analysis: "Analysis") -> dict[str, list[Block]]:
    """Each section's blocks, by its heading."""
    found, contest, prepared = analysis.explanation, analysis.contest, analysis.prepared
    answers = analysis.summary
    which = answers.pop(WHICH)
    return {
        "Summary": [
            Points({WHICH: which}),
            *passages.cautions(analysis.warnings),
            Points(answers),
            *passages.typical_errors(found, prepared),
        ],
        "How well each response is predicted": [
            "The responses are the columns to predict, and the covariates those to predict from. "
            "Some rows were held out: the model was fitted without them, and then asked to predict "
            "them.",
            *passages.predictions(found),
        ],
        "What matters": [
            "If a covariate matters, predictions get worse when its values are shuffled among the "
            "held-out rows. The error here counts both a wrong centre and a wrong spread. "
            "Covariates that say much the same can stand in for each other, so they are shuffled "
            "together.",
            *passages.importance(found),
            "To see what a leading covariate does, it is set to one value after another while the "
            "others stay as they are. That shows an association, not a cause. It is least reliable "
            "where it makes a combination that the table never has.",
            *passages.effects(found),
        ],
        "How the responses move together": [answers[TOGETHER], *passages.relations(found)],
        "Unusual rows": [*passages.unusual_rows(found, prepared.row_names)],
        "How far to trust the predictions": [
            *passages.joint_events(found),
            *passages.calibration(contest),
            *passages.reliability(found),
            *passages.regions(analysis.regions if len(found.accuracy) > 1 else ""),
            *passages.scope(prepared.holdout),
        ],
        "How the table was read": [
            *([Points(analysis.notes)] if analysis.notes else []),
            Table(prepared.columns.reset_index(), f"The columns of {prepared.data.title}."),
        ],
        "The contest of models": [
            "Everything above describes the model that was chosen in this contest, in which every "
            "model had the same training rows. The held-out rows also chose it, which flatters it "
            "a little.",
            "In ConditionalRafterNet, the spread of the responses and the way they move together "
            "follow the covariates. The linear model has straight lines and jointly normal errors "
            "of constant spread, with a probit for a yes/no or ordered response. Any others are "
            "RafterNets, which share one set of forests and differ only in how they join the "
            "responses: by a network, by a copula (a formula for moving together), by a mixture "
            "of copulas, or not at all.",
            "The energy score rewards predictions that fall near the observed values, and "
            "penalises both false confidence and needless spread. Among the models whose score is "
            "within chance of the lowest, one with the fewest warnings is chosen, and that is "
            "ConditionalRafterNet if it can be. The variogram score looks mainly at how the "
            "responses move together, and decides nothing.",
            Points([which, *contest.notes]),
            *passages.scores(contest, found.test),
            f"The chosen model was fitted again to all {len(prepared.data):,} rows.",
            *passages.provenance(analysis.provenance),
        ],
    }

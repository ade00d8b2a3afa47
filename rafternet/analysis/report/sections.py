"""The report's sections in order, with the prose that introduces each result."""

from typing import TYPE_CHECKING

from rafternet.analysis.report import passages
from rafternet.analysis.report.advice import advice
from rafternet.analysis.report.blocks import Block, Points
from rafternet.analysis.report.wording import listed

if TYPE_CHECKING:
    from rafternet.analysis.result import Analysis


def title(analysis: "Analysis") -> str:
    return f"Predicting {listed(analysis.model.response_names_)}"


def report(analysis: "Analysis") -> dict[str, list[Block]]:
    """Each section's blocks, by its heading."""
    found, contest, prepared = analysis.explanation, analysis.contest, analysis.prepared
    sections: dict[str, list[Block]] = {
        "Summary": [
            *passages.cautions(analysis.warnings),
            Points(analysis.summary),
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
        "How the responses move together": [*passages.relations(found)],
        "Unusual rows": [*passages.unusual_rows(found, prepared.row_names)],
        "How far to trust the predictions": [],
        "How the table was read": [*passages.reading(prepared, analysis.notes)],
        "The contest of models": [
            "Everything above describes the winner of this contest, in which every model had the "
            "same training rows. The held-out rows also picked the winner, which flatters it a "
            "little.",
            "In ConditionalRafterNet, the spread of the responses and the way they move together "
            "follow the covariates. The linear model has straight lines and jointly normal errors "
            "of constant spread, with a probit for a yes/no or ordered response. Any others are "
            "RafterNets, which share one set of forests and differ only in how they join the "
            "responses: by a network, by a copula (a formula for moving together), by a mixture "
            "of copulas, or not at all.",
            "The energy score decides. It rewards predictions that fall near the observed values, "
            "and penalises both false confidence and needless spread. The variogram score looks "
            "mainly at how the responses move together.",
            Points(advice(contest)),
            *passages.scores(contest, found.test),
            f"The model to keep is the winner, fitted again to all {len(prepared.data):,} rows.",
            *passages.provenance(analysis.provenance),
        ],
    }
    trust = sections["How far to trust the predictions"]
    if len(found.coverage):
        trust.append(
            "A tenth of the held-out values should fall below their predicted 10% quantile, half "
            "below the median, and so on. A curve that is steeper than the diagonal in the middle "
            "means predictions that are too wide; one that is flatter, too narrow."
        )
    trust += [
        *passages.calibration(contest),
        *passages.reliability(found),
        "An interval is for one response. A 90% region is for all of a row's responses at once.",
        *passages.regions(analysis.regions, found.test),
        *passages.scope(prepared.holdout),
    ]
    return sections

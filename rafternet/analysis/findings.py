"""What an analysis found, as data, and the one sentence that says each kind of finding."""

import string
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from rafternet.analysis.wording import listed, share
from rafternet.tables.options import option

_TRIAL = (
    "In a small trial, 90% intervals for {response!r} covered {usual:.0%} of rows held out at "
    "random, and {new:.0%} of the new ones, where the error was {ratio:.1f} times as large."
)
_COUNT = (
    "“{event}” was expected in {expected:.1f} of {rows:,} rows and happened in {seen}; chance "
    "allows {low} to {high}."
)
SENTENCES = {
    # Warnings
    "group": "Rows with the same {column!r} belong together, so these scores hold only for values "
    f"of it that are in the table. {_TRIAL} To predict for new values, run again with {{remedy}}",
    "time": "Later rows by {column!r} differ from earlier ones, so these scores hold only within "
    f"the table's period. {_TRIAL} To predict later rows, run again with {{remedy}}",
    "copy": "The scores for {response!r} look too good: {covariates:quoted} {how}. If that is not "
    "known when you predict, leave it out with {remedy}.",
    "wild": "{text}If it is a code, give it to {remedy}. ConditionalRafterNet sets such rows "
    "aside, and they distort the other models.",
    "model": "{text}",
    # Which model to use
    "ahead": "Use {model}. It has the lowest error on the held-out rows (the energy score), and "
    "every other model is clearly behind.",
    "tied": "Use {model}. It has the lowest error on the held-out rows (the energy score), though "
    "{others:and} came within chance of it.",
    "close": "Use {model}. Its error on the held-out rows (the energy score) is {gap:gap} above "
    "that of {best}, but chance alone could make a gap of {reach:gap}.",
    "fewer_warnings": "It is preferred because it raises fewer warnings.",
    "flexible": "It is preferred because it lets the spread and the dependence vary between rows.",
    "dependent": "It is preferred because it lets the responses move together.",
    "rival": "If the warning bears on your question, try ConditionalRafterNet, although its error "
    "over all rows is {gap:gap} higher.",
    # How well it predicts, and what matters
    "explains": "Against a baseline with no covariates, the model explains {shares:variation}.",
    "lowers": "Against the overall rates, it lowers {shares:by}.",
    "range_only": "For {names:and}, the covariates improve the predicted range, but not clearly "
    "the predicted average.",
    "no_help": "The covariates do not clearly help to predict {names:or}: a baseline with no "
    "covariates may do as well.",
    "linear_kept": "Yes. It is the model to use here.",
    "linear_close": "It may. These rows do not show {model} to be worse than {best}.",
    "linear_behind": "It does worse. The error of {model} is {gap:gap} above that of {best}, "
    "where chance alone could make {reach:gap}.",
    "linear_steady": "But it cannot follow the change in correlation that is described below.",
    "leading": "{first}, followed by {others:and}.",
    "alone": "{first}. No other covariate stands out.",
    "only": "{first}.",
    "no_leader": "No covariate stands out from chance.",
    # Dependence
    "single": "There is a single response.",
    "no_pairs": "Too few held-out rows have two responses.",
    "unrelated": "Once the covariates are allowed for, no two are clearly related overall.",
    "related": "Among rows with the same covariates, {first} and {second} {correlation:way} (rank "
    "correlation {correlation:.2f}, with a 95% interval of {low:z.2f} to {high:z.2f}).",
    "pairs": "That is the closest of {count} clearly related pairs, out of {total}.",
    "narrows": "Knowing {known} narrows the interval for {response} by {narrower:share}.",
    "changes": "The correlation of {first} and {second} changes with {covariate}.",
    "joint_off": f"Not all of them. {_COUNT}",
    "joint_agrees": f"Of {{count}} checked, none is clearly off. For example, {_COUNT}",
    "joint_rare": f"Too little was held out to tell. For example, {_COUNT}",
    "dependence_helped": "Modelling the dependence helped: a model with independent responses "
    "would expect {independent:.1f}, and that is too far from the count to be chance.",
    # Trust
    "narrow": "Not for {names:or}: they are too narrow.",
    "faulty": "Not entirely.",
    "warned": "Only within the limits of the warning.",
    "unsure": "Too little was held out to be sure.",
    "trusted": "Yes, on average over rows like those held out.",
    "held": "The 90% intervals held {shares:range} of the values; chance alone could move that by "
    "{points:.0f} percentage points.",
    "wide": "They are wider than needed for {names:and}.",
    "off": "The chances for {names:and} were further off than chance allows. In the {rows:,} rows "
    "for which {response} was predicted to average {predicted:.2f}, it averaged {observed:.2f}.",
    "agree": "The chances for {names:and} agree with what happened, within chance.",
    "rare": "Hardly any held-out rows differ in {names:or}, too few to check the chances of the "
    "rarer outcome.",
    "see_joint": "A joint chance missed, as described above.",
    "small_regions": "The 90% regions, for all of a row's responses at once, held only {held:.0%}.",
    "also_warned": "Mind the warning too.",
    "few": "Only {count} {units} were held out, so all of this is a rough guide.",
    "one_period": "The held-out rows are one stretch of time, and the next may differ.",
}


@dataclass
class Finding:
    """One thing that an analysis found. `SENTENCES` lists the kinds."""

    kind: str
    column: str = ""  # that a warning is about
    evidence: dict[str, Any] = field(default_factory=dict)  # the names and numbers behind it
    remedy: str | None = None  # the option that settles it
    watch: dict[str, Any] = field(default_factory=dict)  # what `predict` needs to warn in its turn
    response: str | None = None  # that a copy gives away

    @cached_property
    def sentence(self) -> str:
        value = self.column if self.remedy == self.kind else None
        remedy = self.remedy and option(self.remedy, value)
        facts = {"column": self.column, "response": self.response, "remedy": remedy}
        return _Prose().format(SENTENCES[self.kind], **facts | self.evidence)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"evidence": {}} | state)  # earlier releases kept only the sentence


class _Prose(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        match format_spec:
            case "and" | "or":
                return listed(value, format_spec)
            case "quoted":
                return ", ".join(map(repr, value))
            case "share":
                return share(value)
            case "gap":
                return "under 0.1%" if value < 0.001 else f"{value:,.{int(value < 1)}%}"
            case "range":
                return " to ".join(dict.fromkeys(f"{end(value):.0%}" for end in (min, max)))
            case "way":
                return "rise and fall together" if value > 0 else "move in opposite directions"
            case "by":
                return listed(f"{name} by {share(each)}" for name, each in value.items())
            case "variation":
                shares = listed(f"{share(each)} in {name}" for name, each in value.items())
                return shares.replace(" in ", " of the variation in ", 1)
        return format(value, format_spec)

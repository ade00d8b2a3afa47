"""Earlier paths of modules and functions, which programs and pickles still import."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# Below `rafternet`. A folder's modules move with it.
MOVED = {
    "analysis.checks.look": "analysis.checks.check_leakage",
    "analysis.holdout.standard_error": "scores.uncertainty.standard_error",
    "analysis.importance.Effect": "analysis.effects.Effect",
    "analysis.importance.effect": "analysis.effects.effect",
    "analysis.option_names": "tables.options",
    "analysis.pilot_fits.Rehearsal": "analysis.pilot_fits.PilotFits",
    "analysis.regions": "analysis.unusual_rows",
    "analysis.report.wording": "analysis.wording",
    "analysis.uncertainty": "scores.uncertainty",
    "analysis.unseen_values.flag": "tables.options.option",
    "analysis.unseen_values.strangers": "analysis.unseen_values.warn_of_new",
    "book.gc_settings": "book.startup",
    "book.lean": "book.startup",
    "cli.run.mark_values": "cli.options.mark_values",
    "conditional": "estimators.conditional",
    "conditions": "inputs.conditions",
    "datasets.aqs.ATTEMPTS": "datasets.download.ATTEMPTS",
    "datasets.dataset": "inputs.dataset",
    "encoder": "inputs.encoder",
    "estimator": "estimators.base",
    "estimators.conditional.atoms": "estimators.conditional.legacy",
    "estimators.conditional.generator": "estimators.conditional.legacy",
    "estimators.conditional.neighbours.Neighbours": "estimators.conditional.legacy.Neighbours",
    "limits": "inputs.limits",
    "model": "estimators.rafternet",
    "own_data.analyse": "analysis.command",
    "own_data.checks": "analysis.checks",
    "own_data.drivers": "analysis.importance",
    "own_data.explanation": "analysis.explanation",
    "own_data.figures": "analysis.report.figures",
    "own_data.holdout": "analysis.holdout",
    "own_data.outputs": "analysis.outputs",
    "own_data.predict": "analysis.predict",
    "own_data.rehearsal": "analysis.pilot_fits",
    "own_data.skill": "analysis.accuracy",
    "own_data.summary": "analysis.conclusions",
    "own_data.suspects": "analysis.candidate_columns",
    "own_data.together": "analysis.relations",
    "own_data.watch": "analysis.unseen_values",
    "own_data.wording": "analysis.wording",
    "plots.leads": "sections.released.leads",
    "plots.method.prediction_steps": "sections.released.prediction_steps",
    "plots.prediction_steps": "sections.released.prediction_steps",
    "plots.shares.answer": "plots.question_study.answer",
    "plots.shares.leads": "sections.released.leads",
    "regions": "estimators.regions",
    "sections.answer.shares_captured": "sections.released.shares_captured",
    "sections.answer.without_the_bias": "sections.answer.lead_by_dropout",
    "sections.claims.ratios": "sections.released.ratios",
    "sections.example.probabilities": "sections.released.probabilities",
    "sections.example.reading": "sections.example.scores_in_words",
    "sections.example.residuals": "sections.released.residuals",
    "sections.explorer.PER_UNIT": "sections.released.PER_UNIT",
    "sections.headlines": "sections.released",
    "sections.probabilities": "sections.released.probabilities",
    "sections.ratios": "sections.released.ratios",
    "sections.reading": "sections.example.scores_in_words",
    "sections.residuals": "sections.released.residuals",
    "sections.shares_captured": "sections.released.shares_captured",
    "sections.without_the_bias": "sections.answer.lead_by_dropout",
    "storage.load": "estimators.loading.load",
    "studies.dimensions.attempt": "studies.dimensions.fit_and_score",
    "studies.recording.LIBRARIES": "studies.machine.LIBRARIES",
    "studies.sample_size.approach": "studies.sample_size.fit_and_score",
    "studies.shares.deal": "studies.shares.assign_folds",
    "tables.asides": "tables.non_data_rows",
    "tables.stored.apart": "tables.stored.subprocess_reader",
    "tables.stored.subprocess_reader.apart": "tables.stored.subprocess_reader.in_subprocess",
    "terminal": "book.terminal",
    "training": "inputs.training",
}


def _new_name(name: str) -> str | None:
    for old, new in sorted(MOVED.items(), reverse=True):  # a module before its folder
        if f"{name}.".startswith(f"rafternet.{old}."):
            return name.replace(f"rafternet.{old}", f"rafternet.{new}", 1)
    return None


def moved_from(module: str) -> Callable[[str], Any]:
    """A `__getattr__` for `module` that finds what has left it."""

    def find(name: str) -> Any:
        if new := _new_name(f"{module}.{name}"):
            return resolve_name(new)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class OldPaths(MetaPathFinder, Loader):
    """Answers an old name with the module itself, so that no class exists twice."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        new = _new_name(name)
        return ModuleSpec(name, self, loader_state=new) if new and find_spec(new) else None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)

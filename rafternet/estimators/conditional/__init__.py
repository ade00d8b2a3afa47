"""This book's own model, in which the whole distribution follows the covariates."""

from rafternet.estimators.conditional.model import INGREDIENTS, ConditionalRafterNet

__all__ = ["INGREDIENTS", "ConditionalRafterNet"]

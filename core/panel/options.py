"""Choices for panel models, in the order of the Processing enums. This module imports no numpy."""

from dataclasses import dataclass
from enum import Enum

from ..regression.options import Model


class Effects(Enum):
    RANDOM = "random"
    FIXED = "fixed"


class Dependence(Enum):
    BOTH = "combined"
    LAG = "lag"
    ERROR = "error"


class PanelEstimator(Enum):
    MOMENTS = "moments"
    LIKELIHOOD = "ml"


class Moments(Enum):
    INITIAL = "initial"
    WEIGHTED = "weighted"
    FULLY_WEIGHTED = "fully_weighted"


class ErrorForm(Enum):
    """Whether random unit effects spread to neighbours, as the period's shocks do."""

    KAPOOR = "kapoor"
    BALTAGI = "baltagi"


class Residuals(Enum):
    INNOVATION = "innovation"
    WITH_EFFECT = "with_effect"
    UNFILTERED = "unfiltered"


@dataclass(frozen=True)
class Specification:
    """Which model, estimated how."""

    dependence: Dependence = Dependence.BOTH
    effects: Effects = Effects.RANDOM
    estimator: PanelEstimator = PanelEstimator.MOMENTS
    moments: Moments = Moments.INITIAL
    error_form: ErrorForm = ErrorForm.KAPOOR
    lee_yu: bool = False
    """Count T − 1 periods, not T, in a fixed-effects likelihood (Lee and Yu 2010)."""

    @property
    def model(self) -> Model:
        return Model(self.dependence.value)

    @property
    def is_random(self) -> bool:
        return self.effects is Effects.RANDOM

    @property
    def by_likelihood(self) -> bool:
        return self.estimator is PanelEstimator.LIKELIHOOD

    @property
    def is_baltagi(self) -> bool:
        return self.error_form is ErrorForm.BALTAGI and self.is_random and self.model.has_error

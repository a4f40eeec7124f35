"""One draw of a spatial process on the user's layer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core.regression.options import Model
from ...core.simulation.options import Dependence
from ..common import parameters as define
from ..common.base import SIMULATION, SpilloverAlgorithm
from ..common.outcome import Outcome, ResultField, ResultLayer
from .process_parameters import process_options, process_parameters

if TYPE_CHECKING:
    from ..common.run import Run

_DEFAULT_STRENGTH = 0.5


class Simulate(SpilloverAlgorithm):
    ID = "simulate"
    TITLE = "Simulate a spatial process"
    GROUP = SIMULATION
    TAGS = "simulation, synthetic, random, teaching, power, lag, error, sar, sem, sarar"
    HELP = (
        "Adds made-up values with a known amount of spatial dependence to your layer.",
        "In a lag process, each value of y depends on the neighbours' y, with strength rho. In an "
        "error process, only the unexplained part is shared, with strength lambda. The combined "
        "process has both.",
        "Use it to see what a given rho looks like on your map, or whether a test or model finds "
        "what you put in: regress sim_y on sim_x with the same weights. To use your own predictors "
        "in place of a random x, choose them and give their slopes.",
        "The same seed gives the same values. For many draws at once, use “Monte Carlo study”.",
    )
    NUMBERS = {"MORAN_I": "Moran's I of the simulated y"}

    def parameters(self) -> list[Any]:
        processes = {
            Dependence.LAG: "Spatial lag (uses rho)",
            Dependence.ERROR: "Spatial errors (uses lambda)",
            Dependence.COMBINED: "Both",
        }
        return [
            define.layer(),
            define.choice("MODEL", "Process", processes),
            define.number("RHO", "Rho, the strength of the lag", _DEFAULT_STRENGTH),
            define.number(
                "LAMBDA", "Lambda, the strength of the spatial errors", _DEFAULT_STRENGTH
            ),
            define.explained(
                define.field("PREDICTORS", "Your own predictors", multiple=True, optional=True),
                "Numeric fields. Without any, a random x is drawn and written as sim_x.",
            ),
            define.explained(
                define.text("SLOPES", "Slopes"),
                "One for each predictor, in order, such as: 0.5, -2. By default each is 1.",
            ),
            *process_parameters(),
            define.weights_file(),
            define.seed(),
            *define.sample_parameters(),
            define.layer_output("Simulated values"),
            *define.report_outputs(),
        ]

    def compute(self, run: Run) -> Outcome:
        import numpy as np

        from ...core.autocorrelation.global_tests import morans_i
        from ...core.report.simulation import X_FIELD, Y_FIELD, simulation_legend, simulation_report
        from ...core.simulation.inputs import number_list
        from ...core.simulation.process import Process, simulate

        source, seed = run.source(), run.integer("SEED")
        variables = [source.numbers(name) for name in run.field_names("PREDICTORS")]
        slopes = number_list(run.text("SLOPES"), "slopes") or [1.0] * max(len(variables), 1)
        model = Model(run.choice("MODEL", Dependence).value)
        process = Process(
            _strength(run, "RHO", used=model.has_lag),
            _strength(run, "LAMBDA", used=model.has_error),
            slopes=slopes,
            **process_options(run),
        )
        sample = run.sample(variables)
        own = (
            np.column_stack([each.values[sample.rows] for each in variables]) if variables else None
        )
        drawn = simulate(sample.weights, process, own, seed=seed, progress=run.progress)
        columns = (
            (Y_FIELD, "Simulated y", drawn.y),
            (X_FIELD, "Simulated x", drawn.x),
            ("sim_mean", "Expected y, without the errors", drawn.expected),
            ("sim_e", "Innovation", drawn.innovations),
        )
        fields = [
            ResultField(name, alias, sample.scatter(values))
            for name, alias, values in columns
            if values is not None
        ]
        names = [each.name for each in variables]
        report = simulation_report(drawn, process, names, sample, source.shapes, seed)
        layer = ResultLayer(
            f"Simulated {model.value} process", source, fields, [simulation_legend(drawn)]
        )
        return Outcome(
            report, {"OUTPUT": layer}, values={"MORAN_I": morans_i(drawn.y, sample.weights)}
        )


def _strength(run: Run, name: str, *, used: bool) -> float:
    value = run.number(name)
    if not used and value not in (0, _DEFAULT_STRENGTH):
        run.warn(
            f"{name.capitalize()} ({value:g}) was not used, because the chosen process has none. "
            "Choose another process to use it."
        )
    return value if used else 0.0

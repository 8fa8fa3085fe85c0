"""The variables and axes of the dataset that a specification describes."""

from dataclasses import replace

from gyrescan.scans.analyses import EXCURSIONS, analyses_of, model_analyses
from gyrescan.scans.analyses.analysis import Analysis
from gyrescan.scans.analyses.study.layout import parameter_variables
from gyrescan.scans.analyses.units import BRIDGE_TIME, EXCURSION_TIME, THRESHOLD
from gyrescan.scans.models.model import Model
from gyrescan.scans.specification import Specification
from gyrescan.scans.specification.fit import INSTRUMENT
from gyrescan.scans.specification.study import Study
from gyrescan.scans.storage.variables import Axis, Variable, variable

ROUND = variable("round", "round in which the point was chosen", dtype="int32")


def per_point_variables(specification: Specification) -> list[Variable]:
    """The parameters and then the results, which name the parameters as their coordinates."""
    parameters = _parameters(specification)
    in_rounds = bool(specification.sampling and specification.sampling.in_rounds)
    coordinates = {"coordinates": " ".join(each.name for each in parameters)}
    return parameters + [
        replace(result, attributes={**result.attributes, **coordinates})
        for result in [*_results(analyses_of(specification)), *[ROUND] * in_rounds]
    ]


def model_variables(model: Model) -> list[Variable]:
    """The variables that every scan of a model has."""
    parameters = [variable(name, long_name) for name, long_name in model.parameters.items()]
    return parameters + _always(model)


def result_names(model: Model) -> list[str]:
    """The columns that an export can have beside the parameters."""
    stored = [*_always(model), BRIDGE_TIME, EXCURSION_TIME, THRESHOLD]
    return ["scan", "point", ROUND.name, *(each.name for each in stored)]


def shared_axes(specification: Specification) -> list[Axis]:
    return [axis for analysis in analyses_of(specification) for axis in analysis.axes()]


def _always(model: Model) -> list[Variable]:
    return [*EXCURSIONS[type(model.simulator)].summary, *_results(model_analyses(model))]


def _results(analyses: list[Analysis]) -> list[Variable]:
    ordered = sorted(analyses, key=lambda analysis: not analysis.leads)
    return [each for analysis in ordered for each in analysis.variables()]


def _parameters(specification: Specification) -> list[Variable]:
    if isinstance(specification, Study):
        return parameter_variables(specification)
    model = specification.resolved_model
    long_names = dict(model.parameters)
    positive = {name: specification.smallest(name) > 0 for name in specification.given}
    for name, alternative in model.alternatives.items():
        if name in specification.given:
            long_names[name] = alternative.long_name
            positive[alternative.replaces] = positive[name]
    return [
        variable(name, long_name, all_positive=int(positive[name]))
        for name, long_name in long_names.items()
    ] + [variable(name, INSTRUMENT[name]) for name in specification.instrument_values]

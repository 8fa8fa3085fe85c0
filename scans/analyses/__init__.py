"""What is computed at each point. An analysis is one module here, and one line below."""

from gyrescan.scans.analyses.analysis import Analysis
from gyrescan.scans.analyses.bridge import BridgeAnalysis
from gyrescan.scans.analyses.classification import Classification
from gyrescan.scans.analyses.events import EventAnalysis
from gyrescan.scans.analyses.excursions import ExcursionAnalysis
from gyrescan.scans.analyses.fit.analysis import RecordAnalysis
from gyrescan.scans.analyses.generated import EnsembleAnalysis
from gyrescan.scans.analyses.maximum import MaximumAnalysis
from gyrescan.scans.analyses.signal import SignalAnalysis
from gyrescan.scans.analyses.study.analysis import StudyAnalysis
from gyrescan.scans.models.model import Model
from gyrescan.scans.models.simulators.exact import Exact
from gyrescan.scans.models.simulators.integrated import Integrated
from gyrescan.scans.models.simulators.simulator import Simulator
from gyrescan.scans.specification import Specification
from gyrescan.scans.specification.study import Study

EXCURSIONS: dict[type[Simulator], type[EventAnalysis]] = {
    Exact: ExcursionAnalysis,
    Integrated: EnsembleAnalysis,
}
"""What runs the ``excursions`` block, for each kind of simulator."""


def model_analyses(model: Model) -> list[Analysis]:
    """Those that every scan of a model has."""
    exact = [MaximumAnalysis(model.closed_form)] if model.closed_form else []
    return [Classification(model), *exact]


def analyses_of(specification: Specification) -> list[Analysis]:
    """The analyses that a specification asks for. Each may use the results of those before."""
    if isinstance(specification, Study):
        return [StudyAnalysis(specification)]
    model = specification.resolved_model
    analyses = model_analyses(model)
    if specification.bridge:
        analyses.append(BridgeAnalysis(model, specification.bridge))
    if specification.excursions:
        analyses.append(EXCURSIONS[type(model.simulator)](model, specification.excursions))
        block = specification.excursions
        analyses += [SignalAnalysis(model, block, key) for key in block.recorded]
    if specification.fit:
        analyses.append(RecordAnalysis(specification))
    return analyses

"""What it costs to cover every demand's measured peak, beside which a fit should be cheap."""

from dataclasses import replace

from robnd.problem.arrays import floats
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.instance import Instance, with_bands
from robnd.problem.plan import Plan, evaluate


def peak_cost(instance: Instance, plan: Plan) -> float | None:
    """On the plan's paths or the cheapest. None if the bands are not fitted, or neither fits."""
    if instance.measured is None or instance.scenario.uncertainty.name != "fitted":
        return None
    volume = instance.traffic.volume
    bands = instance.bands
    peaks = replace(instance.traffic, volume=floats(volume / volume[0] * instance.measured.max(0)))
    at_peaks = with_bands(
        replace(instance, traffic=peaks), bands._replace(deviation=floats(0 * bands.deviation))
    )
    plans = (evaluate(at_peaks, own.routing) for own in (plan, cheapest_path_plan(instance)))
    return min((found.cost for found in plans if found.is_robust), default=None)

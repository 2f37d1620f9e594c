"""The figures of a study."""

from collections.abc import Callable
from functools import partial

from markupsafe import Markup
from matplotlib.axes import Axes

from robnd.analysis.statistics.study import Study
from robnd.report.pages.page import Page
from robnd.report.plots.studies import performance_profile, times_to_target


def study_figures(study: Study, page: Page) -> dict[str, Markup]:
    """By caption."""
    plots: dict[str, Callable[[Axes], object]] = {
        "Performance profile": partial(performance_profile, study),
        "Time to target": partial(times_to_target, study),
    }
    size = figure_size(study)
    return {name: page.figure(name.lower(), plot, size) for name, plot in plots.items()}


def figure_size(study: Study) -> tuple[float, float]:
    """With room for the legend."""
    return 5, 3.3 + 0.18 * min(16, len(study.variants))

"""A study's tables, as they would stand in a paper."""

import math
from collections.abc import Callable
from itertools import combinations
from statistics import fmean, median

import pyarrow as pa

from robnd.amounts import money
from robnd.analysis.statistics import measures
from robnd.analysis.statistics.study import Run, Study
from robnd.report.text_tables import Captioned, best_cells, text_table
from robnd.report.words.papers_table import papers_table

_TOLERANCES = 0, 0.001, 0.005, 0.01, 0.02, 0.05


def study_tables(study: Study) -> dict[str, Captioned]:
    """By the names of their files."""
    target = f"{100 * study.target:g}%"
    times = _by_cell(study, lambda runs: _time_cell(study, runs))
    side_by_side = {
        "costs": ("Mean cost over the seeds", _costs(study)),
        "gaps": (
            "Mean gap to the best known cost, in per cent",
            _means(study, lambda run: 100 * study.gap(run)),
        ),
        "times_to_target": (
            f"Median seconds until a plan is within {target} of the best known cost, and how "
            "many of the runs got there",
            text_table(["instance", *study.variants], times),
        ),
        "primal_integrals": (
            "Mean primal integral, from 0 (the best known plan at once) to 10 (none within 10%)",
            _means(study, lambda run: primal_integral(study, run)),
        ),
    }
    found = {
        name: Captioned(caption, table, best_cells(table, study.variants, ["instance"]))
        for name, (caption, table) in side_by_side.items()
    }
    found["profile"] = Captioned(
        "Performance profile: on how many per cent of the instances the mean cost is so near "
        "that of the best variant",
        profile := _profile(study),
        best_cells(profile, study.variants, ["within"], is_highest=True),
    )
    found["tests"] = Captioned(
        "Wilcoxon's signed-rank tests on the gaps, paired by instance and seed, with Holm's "
        "correction. The difference is A less B, in points, and A wins where it is cheaper",
        paired_tests(study),
    )
    return found | papers_table(study)


def run_table(study: Study) -> pa.Table:
    """Each run's figures, not rounded."""
    return pa.Table.from_pylist(
        [
            dict(
                zip(("instance", "variant", "seed", "cost"), run, strict=False),
                best_known=study.best_known[run.instance],
                gap=study.gap(run),
                time_to_target=time_to_target(study, run),
                primal_integral=primal_integral(study, run),
            )
            for run in study.runs
        ]
    )


def time_to_target(study: Study, run: Run) -> float:
    return measures.time_to_target(run.trace, study.best_known[run.instance], study.target)


def primal_integral(study: Study, run: Run) -> float:
    return measures.primal_integral(
        run.trace, study.best_known[run.instance], study.time_limit(run)
    )


def paired_tests(study: Study) -> pa.Table:
    differences = {pair: study.gap_differences(*pair) for pair in combinations(study.variants, 2)}
    fewest = measures.fewest_pairs(sum(map(bool, differences.values())))
    p_values = {
        pair: measures.paired_p_value(values)
        for pair, values in differences.items()
        if len(values) >= fewest
    }
    corrected = dict(zip(p_values, measures.holm(list(p_values.values())), strict=True))
    lines = []
    for pair, values in differences.items():
        wins, ties, losses = measures.wins_ties_and_losses(values)
        figures = ["", ""]
        verdict = f"too few runs ({fewest} pairs needed)"
        if pair in p_values:
            figures = [f"{p_values[pair]:.3g}", f"{corrected[pair]:.3g}"]
            verdict = "no difference shown"
            if corrected[pair] <= measures.LEVEL:
                verdict = f"{'A' if measures.signed_rank_sum(values) < 0 else 'B'} is cheaper"
            elif wins + losses < fewest:
                verdict = f"too few pairs differ ({fewest} needed)"
        mean = f"{100 * fmean(values):+.3f}" if values else ""
        counts = map(str, (wins, ties, losses))
        lines.append([*pair, str(len(values)), mean, *figures, verdict, *counts])
    header = ["A", "B", "pairs", "difference", "p", "Holm's p", "verdict", "wins", "ties", "losses"]
    return text_table(header, lines)


def _costs(study: Study) -> pa.Table:
    lines = _by_cell(study, lambda runs: money(fmean(run.cost for run in runs)))
    return text_table(
        ["instance", "best known", *study.variants],
        [[name, money(study.best_known[name]), *cells] for name, *cells in lines],
    )


def _means(study: Study, measure: Callable[[Run], float]) -> pa.Table:
    """With a last line for the variants that have runs on every instance."""
    lines = _by_cell(study, lambda runs: f"{fmean(map(measure, runs)):.3f}")
    columns = (
        [study.cell(name, variant) for name in study.instances] for variant in study.variants
    )
    means = [
        f"{fmean(fmean(map(measure, runs)) for runs in cells):.3f}" if all(cells) else ""
        for cells in columns
    ]
    if len(lines) > 1:
        lines.append(["mean", *means])
    return text_table(["instance", *study.variants], lines)


def _time_cell(study: Study, runs: list[Run]) -> str:
    times = [time_to_target(study, run) for run in runs]
    middle = f"{median(times):.2f}" if median(times) < math.inf else "--"
    return f"{middle} ({sum(map(math.isfinite, times))}/{len(times)})"


def _profile(study: Study) -> pa.Table:
    excesses = list(map(study.excesses, study.variants))
    lines = [
        [f"{100 * near:g}%", *(f"{100 * measures.profile_share(e, near):.0f}" for e in excesses)]
        for near in _TOLERANCES
    ]
    return text_table(["within", *study.variants], lines)


def _by_cell(study: Study, cell: Callable[[list[Run]], str]) -> list[list[str]]:
    return [
        [name, *(cell(runs) if (runs := study.cell(name, v)) else "" for v in study.variants)]
        for name in study.instances
    ]

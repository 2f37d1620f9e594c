"""The statistics of made-up traces, against values that are worked out by hand."""

import math
import re

import pyarrow as pa
import pytest

import robnd
from robnd.analysis.statistics import measures
from robnd.analysis.statistics.best_known import take_best_known
from robnd.analysis.statistics.comparison import cheapest_cells, comparison
from robnd.analysis.statistics.study import Study
from robnd.export.study_files import write_study
from robnd.report.words.study_tables import study_tables
from robnd.store.tables import of_rows

TRACE = [(1, 120), (2, 105), (6, 101), (8, 100)]


@pytest.fixture
def made_up(tiny_result):
    def run(instance, trace, seed=0, status="completed", parts_hash=None, **settings):
        figures = {"instance": instance, "seed": seed, "cost": trace[-1][1], "time_limit": 10.0}
        figures |= {"status": status, "parts_hash": parts_hash}
        own = robnd.Settings(seed=seed, **settings)
        figures |= {"algorithm": own.algorithm.name, "label": own.label}
        summary = pa.Table.from_pylist([tiny_result.summary | figures])
        rows = of_rows("trace", [(seconds, "ants", cost, 0) for seconds, cost in trace])
        usual = own.model_dump(mode="json")
        tables = {**tiny_result.tables, "summary": summary, "trace": rows}
        return robnd.Result(tables, tiny_result.settings | usual)

    return run


def lines(study, name):
    return [list(row.values()) for row in study_tables(study)[name].table.to_pylist()]


def test_the_primal_integral_counts_ten_per_cent_until_a_plan_is_nearer():
    assert measures.primal_integral(TRACE, 100, 10) == pytest.approx((2 * 10 + 4 * 5 + 2 * 1) / 10)
    assert measures.primal_integral(TRACE, 100, 4) == pytest.approx((2 * 10 + 2 * 5) / 4)
    assert measures.primal_integral([], 100, 10) == pytest.approx(10)
    assert measures.primal_integral([(0, 98)], 100, 10) == pytest.approx(-2)


def test_the_time_to_target_is_that_of_the_first_plan_within_it():
    times = [measures.time_to_target(TRACE, 100, target) for target in (0.05, 0.01, 0)]
    assert (times, measures.time_to_target(TRACE, 90, 0.01)) == ([2, 6, 8], math.inf)


def test_wilcoxons_p_is_the_share_of_sign_patterns_that_are_as_extreme():
    assert measures.paired_p_value([1, 2, 3, 4, 5, 6]) == pytest.approx(2 / 64)
    assert measures.paired_p_value([1, -2, 3, 4, 5, 6, 0]) == pytest.approx(2 * 3 / 64)  # 0, 1, 2
    assert measures.paired_p_value([0] * 6) == 1
    assert list(map(measures.fewest_pairs, (1, 3, 4))) == [6, 7, 8]  # as 3 · 2 / 2⁷ is below 5%


def test_holm_multiplies_by_the_tests_left_and_keeps_the_order():
    assert measures.holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


@pytest.fixture
def study(made_up):
    return Study(
        [
            made_up("east", TRACE),
            made_up("east", [(0, 102)], seed=1),
            made_up("east", [(5, 104)], algorithm="paper"),
            made_up("west", [(0, 204)]),
            made_up("west", [(4, 200)], algorithm="paper"),
            made_up("west", [(0, 1)], seed=1, status="interrupted"),
        ]
    )


def test_the_tables_have_a_line_for_each_instance_and_a_column_for_each_variant(study):
    assert (study.variants, study.left_out) == (["default", "algorithm=paper"], 1)
    assert lines(study, "costs")[0] == ["east", "100.00", "101.00", "104.00"]
    assert lines(study, "gaps") == [
        ["east", "1.000", "4.000"],
        ["west", "2.000", "0.000"],
        ["mean", "1.500", "2.000"],
    ]
    assert lines(study, "times_to_target") == [
        ["east", "-- (1/2)", "-- (0/1)"],
        ["west", "-- (0/1)", "4.00 (1/1)"],
    ]
    assert lines(study, "primal_integrals")[:2] == [
        ["east", "3.100", "7.000"],
        ["west", "2.000", "4.000"],
    ]
    assert lines(study, "profile")[-3:] == [
        ["1%", "50", "50"],
        ["2%", "100", "50"],
        ["5%", "100", "100"],
    ]
    (test,) = lines(study, "tests")
    assert test[2:7] == ["2", "-1.000", "", "", "too few runs (6 pairs needed)"]


def test_tests_pair_by_seed_and_are_corrected_for_their_number(made_up):
    runs = [
        made_up("east", [(0, 100 + 10 * seed + more(seed))], seed, ants=ants)
        for seed in range(8)
        for ants, more in ((16, lambda _: 0), (4, lambda seed: seed + 1), (8, lambda _: 0))
    ]
    assert [line[4:] for line in lines(Study(runs), "tests")] == [
        ["0.00781", "0.0234", "A is cheaper", "8", "0", "0"],  # 2 / 2⁸, and three times that
        ["1", "1", "too few pairs differ (7 needed)", "0", "8", "0"],
        ["0.00781", "0.0234", "B is cheaper", "0", "0", "8"],
    ]


@pytest.mark.parametrize(
    ("more", "shown"),
    [
        ([1, 2, 3, 4, -5, 0, 0], ["too few pairs differ (6 needed)", "4", "2", "1"]),
        ([1, 2, 3, 4, -5, -6, 0], ["no difference shown", "4", "1", "2"]),
    ],
)
def test_ties_are_counted_and_cannot_show_that_there_is_no_difference(made_up, more, shown):
    runs = [made_up("east", [(0, 100)], seed) for seed in range(len(more))]
    runs += [made_up("east", [(0, 100 + own)], seed, ants=4) for seed, own in enumerate(more)]
    assert lines(Study(runs), "tests")[0][6:] == shown


def test_an_edited_part_is_another_variant(made_up):
    runs = [made_up("east", TRACE, parts_hash=digest, ant="mine:ant") for digest in "ab"]
    assert Study([*runs, made_up("east", TRACE)]).variants == [
        "ant=mine:ant parts_hash=a",
        "ant=mine:ant parts_hash=b",
        "default",
    ]


def test_best_known_values_come_from_a_table_where_it_has_them(study, tmp_path, caplog):
    (tmp_path / "best.csv").write_text("Network;Best known\neast;80,0\nnorth;3\n")
    take_best_known(study, tmp_path / "best.csv")
    assert study.best_known == {"east": 80, "west": 200}
    assert 'no row for "west"' in caplog.text
    (tmp_path / "best.csv").write_text("instance,cost\neast,80\neast,81\n")
    with pytest.raises(robnd.InputError, match="line 3: east is listed twice"):
        take_best_known(study, tmp_path / "best.csv")


def test_every_table_goes_to_latex_with_names_as_text_and_each_figure_to_pdf(made_up, tmp_path):
    runs = [
        made_up("a_1 & $b%", TRACE, operators=names) for names in (None, ["default", "my_ops:f"])
    ]
    write_study(Study(runs), tmp_path)
    text = (tmp_path / "costs.tex").read_text()
    assert r"a\_1 \& \$b\%" in text
    assert r"operators=[default,my\_ops:f]" in text
    assert len(list(tmp_path.glob("*.tex"))) == 6
    figures = [file.read_bytes() for file in tmp_path.glob("figures/*.pdf")]
    assert [figure[:4] for figure in figures] == [b"%PDF"] * 3
    assert all(b"/FontFile2" in figure and b"/Type3" not in figure for figure in figures)


def test_a_variant_goes_by_its_label_and_by_what_differs_under_that_label(made_up):
    runs = [
        made_up("east", TRACE),
        made_up("east", TRACE, label="Tabu", ant="my:ant", ants=3, params={"tenure": 5}),
        made_up("east", TRACE, label="Tabu", ant="my:ant", ants=3, params={"tenure": 9}),
        made_up("east", TRACE, label="ANTS", algorithm="paper"),
    ]
    names = ["default", "Tabu params.tenure=5", "Tabu params.tenure=9", "ANTS"]
    assert Study(runs).variants == names
    assert comparison(runs[1:]).select(["label", "params.tenure"]).to_pydict() == {
        "label": ["Tabu", "Tabu", "ANTS"],
        "params.tenure": ["5", "9", "null"],
    }
    assert "ant" not in comparison(runs[1:]).column_names


def test_the_best_value_of_each_instance_is_bold(made_up, tmp_path):
    costs = {("east", "a"): 1100, ("east", "b"): 990, ("west", "a"): 7, ("west", "b"): 7}
    runs = [made_up(name, [(1, cost)], label=label) for (name, label), cost in costs.items()]
    write_study(Study(runs), tmp_path)
    bold = re.findall(r"\\textbf\{(.*?)\}", (tmp_path / "costs.tex").read_text())
    assert bold == ["990.00", "7.00", "7.00"]
    assert {row for row, _ in cheapest_cells(comparison(runs))} == {1, 2, 3}


def test_convergence_is_the_median_of_the_seeds_in_a_band_of_their_range(made_up):
    traces = [(1, 130), (3, 100)], [(2, 120)], [(0, 150), (4, 90)]
    ax = robnd.plots.convergences([made_up("east", own, n) for n, own in enumerate(traces)])
    (line,) = ax.lines
    assert line.get_xydata().tolist() == [[2, 130], [3, 120], [4, 100]]
    (band,) = ax.collections
    assert {(2, 120), (2, 150), (4, 90), (4, 120)} <= set(map(tuple, band.get_paths()[0].vertices))


def test_the_papers_table_has_the_sizes_the_costs_and_both_gaps():
    problem = robnd.load_instance("tiny", periods=2)
    paper, mip = (
        robnd.solve(problem, robnd.Settings(algorithm=name, runtime="inline", iterations=1))
        for name in ("paper", "mip")
    )
    (row,) = study_tables(Study([paper, mip]))["paper"].table.to_pylist()
    arrays = problem.arrays
    sizes = [len(arrays.nodes), len(arrays.links), len(arrays.demands), 2]
    figures = [paper.summary["ant_cost"], paper.cost, 100 * paper.gap, mip.cost, 0]
    assert list(row)[5:] == ["c*(ACO)", "c*(ACO+RINS)", "gapAR%", "c*(IP)", "gapIP%"]
    shown = [float(cell.replace(",", "")) for cell in list(row.values())[1:]]
    assert shown == pytest.approx([*sizes, *figures], abs=0.006)

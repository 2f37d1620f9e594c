import shutil

import networkx as nx
import pytest
from matplotlib.figure import Figure

import robnd

pytestmark = pytest.mark.slow
SCRIPT = "<script>"
BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)


@pytest.fixture(scope="module")
def result():
    graph = nx.Graph(name="</title><img src=x>")
    nx.add_path(graph, ["A", SCRIPT, "$x^$</script>"], modules=[(10, 3)])
    demands = {("A", "$x^$</script>"): [8, 17], ("A", SCRIPT): 1}
    instance = robnd.from_networkx(
        graph, demands, periods=2, growth=1, price_factor=1, uncertainty="peak"
    )
    return robnd.solve(instance, robnd.Settings(algorithm="cheapest_path"))


def test_the_report_opens_with_the_answer(result, tmp_path):
    result.save(tmp_path)
    words = " ".join((tmp_path / "report.html").read_text(encoding="utf-8").split())
    assert (
        "spends 12.00 from period 1 to period 2, of which 6.00 in period 1" in words
    )  # two modules on each link
    assert "8.8% of the capacity is held for traffic above" in words  # (1.8 + 1.7) / 40
    assert "traffic is 9 in period 1 and 18 in period 2" in words
    assert "all demands exceed the forecast by 10%" in words
    assert ">2 modules of 10<" in words


def test_the_report_does_not_overstate_the_protection(tmp_path):
    graph = nx.Graph()
    graph.add_edge("A", "B", name="safe", modules=[(10, 3)])
    graph.add_edge("B", "C", name="bare", modules=[(10, 3)])
    bands = [
        {"band": "up", "deviation": 0.1, "count": 1},
        {"band": "up", "link": "bare", "count": 0},
    ]
    instance = robnd.from_networkx(
        graph, {("A", "C"): 5}, max_utilisation=0.8, uncertainty={"bands": bands}
    )
    robnd.solve(instance, robnd.Settings(algorithm="cheapest_path")).save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "80% full, even if on that link 1 demand (fewer on some links) exceeds" in page


def test_a_sweep_keeps_a_changed_file_apart_and_saves_every_figure(native_file, tmp_path, command):
    for volume in "4.5", "9.5":
        path = native_file("4.5", volume).replace(tmp_path / f"{'n' * 220}.txt")
        result = robnd.solve(
            robnd.load_instance(path=path), robnd.Settings(algorithm="cheapest_path")
        )
        result.save(tmp_path / "runs" / volume, report=False)
    assert command("robnd", "report", "runs", "--figures", "svg").returncode == 0
    assert len(list(tmp_path.glob("runs/figures/*"))) == 2  # the convergence of each


def test_the_purchases_add_up_to_the_cost_with_setup_costs(tmp_path):
    graph = nx.Graph([("A", "B", {"modules": [(10, 3)], "setup_cost": 5})])
    instance = robnd.from_networkx(graph, {("A", "B"): 12}, periods=1)
    robnd.solve(instance, robnd.Settings(algorithm="cheapest_path")).save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ">setup</td><td></td><td>5.00</td>" in page
    assert ">2 × 10</td><td>2</td> <td>6.00</td>" in " ".join(page.split())


def test_the_names_of_the_outermost_nodes_stay_on_the_map():
    graph = nx.Graph([("Westernmost pier", "Easternmost pier", {"modules": [(10, 3)]})])
    nx.set_node_attributes(graph, {"Westernmost pier": (0, 0), "Easternmost pier": (9, 0)}, "pos")
    instance = robnd.from_networkx(graph, {tuple(graph): 1})
    result = robnd.solve(instance, robnd.Settings(algorithm="cheapest_path"))
    ax = robnd.plots.network_map(result, Figure(layout="constrained").subplots())
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert [0 <= box.x0 < box.x1 <= ax.figure.bbox.x1 for box in boxes] == [True, True]


@pytest.mark.skipif(not BROWSER, reason="needs Chromium or Chrome")
def test_in_a_browser_the_report_changes_period_and_finds_a_demand_offline(result, tmp_path):
    from playwright.sync_api import sync_playwright

    result.save(tmp_path)
    address, requests, errors = (tmp_path / "report.html").as_uri(), [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER).new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(address)

        def first_link():
            width = page.locator("#link-0 path").evaluate("line => line.style.strokeWidth")
            cells = page.locator("#loads tr").first.locator("td").all_inner_texts()
            return cells[1:4], float(width)

        last, wide = first_link()
        page.select_option("#period", "1")
        first, narrow = first_link()
        page.fill("#demand", "a x^")
        assert (first, last) == (["9.00", "9.90", "10.00"], ["18.00", "19.80", "20.00"])
        assert narrow < wide
        assert f"carries 8 along A → {SCRIPT} → $x^$</script>" in page.inner_text("#path")
        assert SCRIPT in page.locator("#map text").all_text_contents()
        assert page.inner_text("h1") == "Capacity plan for </title><img src=x>"
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == [address]


def test_plots_draw_the_plan_on_a_given_axis(result):
    spending, loads = Figure().subplots(2)
    assert robnd.plots.spending(result, spending) is spending
    assert [bar.get_height() for bar in spending.patches] == [6, 6]
    robnd.plots.link_loads(result, loads, period=1)
    assert sorted(bar.get_width() for bar in loads.patches) == pytest.approx(
        [8, 8.8, 9, 9.9, 10, 10]
    )


def test_cost_by_setting_finds_the_swept_key_and_sorts_its_values():
    instances = (robnd.load_instance("tiny", growth=growth) for growth in (2, 1))
    dear, cheap = (robnd.solve(i, robnd.Settings(algorithm="cheapest_path")) for i in instances)
    ax = robnd.plots.cost_by_setting([dear, cheap], Figure().subplots())
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["1", "2"]
    assert sorted(ax.lines[0].get_xydata().tolist()) == [[0, cheap.cost], [1, dear.cost]]


@pytest.mark.parametrize(("kind", "start"), [("pdf", b"%PDF"), ("png", b"\x89PNG")])
def test_the_figures_can_be_saved(result, tmp_path, command, kind, start):
    result.save(tmp_path / "run", report=False)
    assert command("robnd", "report", "run", "--figures", kind).returncode == 0
    assert [file.read_bytes()[:4] for file in tmp_path.glob("run/figures/*")] == [start] * 4


@pytest.mark.skipif(not BROWSER, reason="needs Chromium or Chrome")
def test_in_a_browser_a_failure_shows_what_is_down_and_what_has_moved(tmp_path):
    from playwright.sync_api import sync_playwright

    graph = nx.cycle_graph(["A", "B", SCRIPT])
    nx.set_edge_attributes(graph, [(10, 3)], "modules")
    nx.set_edge_attributes(graph, 7, "delay")
    instance = robnd.from_networkx(graph, {("A", "B"): 4}, periods=2, failures="links")
    robnd.solve(instance, robnd.Settings(algorithm="cheapest_path")).save(tmp_path)
    errors = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER).new_page()
        page.on("pageerror", lambda error: errors.append(error))
        page.goto((tmp_path / "report.html").as_uri())
        assert page.inner_text("#meaning").startswith("Spent from period 1 to period 2")
        backup = page.locator("#loads tr").last.locator("td").all_inner_texts()
        assert (backup[4], backup[6]) == ("66.0%", "in period 2, if link A_B fails")
        page.fill("#demand", "A_B")
        assert (
            f"Its delay is 7, and the least possible 7. Backup: A → {SCRIPT} → B (delay 14)"
            in page.inner_text("#path")
        )
        assert [page.locator(f"#map .{kind}").count() for kind in ("working", "backup")] == [1, 2]
        page.select_option("#colour", "nominal")
        assert page.inner_text("#most") == "60.0%"
        page.select_option("#colour", "spent")
        page.select_option("#period", "1")
        assert page.inner_text("#most") == "3"
        page.select_option("#failure", "link A_B")
        assert page.locator("#map .down").count() == 1
        assert page.locator("#moved td").all_inner_texts() == ["A_B", "6", f"A → {SCRIPT} → B"]
        assert page.locator("#loads td:nth-child(5)").all_inner_texts() == [
            "down",
            "66.0%",
            "66.0%",
        ]
    assert errors == []


def test_the_report_lists_the_reroutes_by_period_and_the_longest_detour(tmp_path):
    graph = nx.Graph([("A", "C", {"existing_capacity": 10, "routing_cost": 1, "length": 50})])
    nx.add_path(graph, "ABC", modules=[(100, 1)], routing_cost=2, length=100)
    instance = robnd.from_networkx(
        graph, {("A", "C"): [5, 20]}, periods=2, reroute_cost=3, price_factor=1
    )
    result = robnd.solve(instance, robnd.Settings(runtime="inline", iterations=2, ants=2))
    assert (result.cost, result.summary["reroutes"]) == (5 + 2 + 80 + 3, 1)
    result.save(tmp_path)
    page = " ".join((tmp_path / "report.html").read_text(encoding="utf-8").split())
    assert "Period 2: 1 demand changes path" in page
    assert "<td>200</td><td>50</td><td>4.00</td>" in page
    assert "Penalties for reroutes</td> <td>0.00</td><td>3.00</td>" in page

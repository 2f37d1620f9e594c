"""No cut over all paths removes a feasible plan: each family, against enumeration."""

import itertools
import math
import os

import numpy as np
import pytest

from robnd.exact.free.connectivity import connectivity_cuts
from robnd.exact.free.estimate import estimate, estimates
from robnd.exact.free.jobs import FlowTree, ModuleRoot, ModuleTree
from robnd.exact.free.module_model import ModuleModel, strongest
from robnd.exact.free.separation import Separator
from robnd.exact.program import Effort
from robnd.search.stages import Stage, stages
from tests.any_path import solved

SEEDS = range(int(os.environ.get("ROBND_SEEDS", "20")))
each_kind = pytest.mark.parametrize(
    "kind",
    [(False, "free"), (True, "free"), (False, "candidates")],
    ids=["free", "failures", "candidates"],
)


def least_purchases(model, needs):
    """For each link, [ways, variables] every way to meet its need with no module to spare."""
    instance, first, found = model.instance, 0, []
    for link, offer, need in zip(instance.network.links, instance.offers, needs, strict=True):
        short, sizes = need - link.existing - 1e-9, [module.capacity for module in offer.modules]
        counts = itertools.product(*(range(max(0, math.ceil(short / size)) + 1) for size in sizes))
        ways = [its for its in counts if np.dot(its, sizes) >= short]
        rows = np.zeros((len(ways), len(model.cost)))
        rows[:, first : first + len(sizes)] = np.reshape(ways, (len(ways), len(sizes)))
        first += len(sizes)
        found.append(rows)
    for number, link in enumerate(np.flatnonzero(instance.prices.setup)):
        found[link][:, first + number] = found[link].any(axis=1)
    return found


def least_sides(model, counts, needs, fees):
    """[cuts] the least that any purchases for these needs make of counts · variables."""
    ways = least_purchases(model, needs)
    if not all(map(len, ways)):
        return np.full(len(counts), np.inf)
    return sum((counts @ its.T).min(axis=1) for its in ways) + counts[:, -1] * fees / model.cost[-1]


def all_families(model, random):
    instance, separator = model.instance, Separator(model, random)
    point = random.random(len(model.cost)) * (random.random(len(model.cost)) < 0.5)
    lengths = random.integers(0, 3, (12, len(model.unit))) * 1.0
    states = random.integers(-1, len(instance.failures.down_start) - 1, len(lengths))
    metric = model.metric_cuts(lengths, states)
    parts = random.integers(0, 3, (8, len(instance.network.nodes)))
    return {
        "metric": metric,
        "rounded": strongest(metric, point),
        "priced": model.priced_cut(estimate(instance, model.stage, 60)[1]),
        "connectivity": connectivity_cuts(model, 0 * point, parts, random),
        "separated": separator.cuts(point, math.inf),
        "exact": separator.exact_cuts(point, math.inf, separator.states()[:4]),
    }


@each_kind
def test_no_cut_on_the_modules_removes_a_feasible_plan(kind):
    binding = set()
    for seed in SEEDS:
        instance, oracle, _ = solved(seed, *kind)
        model = ModuleModel(instance, Stage(0, 1, 1))
        families = all_families(model, np.random.default_rng(seed))
        if root := ModuleRoot(model.stage, 60).run(instance).cuts:
            families["root"] = root
        for needs, fees in {oracle.needs(0, r) for r in itertools.product(*oracle.options)}:
            for name, (counts, least) in families.items():
                sides = least_sides(model, counts, needs, fees)
                assert (sides >= least - 1e-6).all(), (seed, name)
                binding |= {name} if ((sides < 2 * least) & (least > 0)).any() else set()
    assert len(binding) == 7


@each_kind
def test_the_stages_bounds_add_up_to_no_more_than_the_optimum_and_come_near_it(kind):
    shares = []
    for seed in SEEDS:
        instance, _, optimum = solved(seed, *kind)
        if optimum < math.inf:
            roots = [ModuleRoot(stage, 60).run(instance) for stage in stages(instance)]
            bounds = [
                sum(estimates(instance, stages(instance), 60)),
                sum(root.bound for root in roots),
            ]
            for tree in (ModuleTree, FlowTree)[: 1 + FlowTree.suits(instance)]:
                jobs = (
                    tree(s, r.cuts, Effort(60), "auto")
                    for s, r in zip(stages(instance), roots, strict=True)
                )
                bounds.append(sum(job.run(instance).bound for job in jobs))
            assert max(bounds) <= optimum * (1 + 1e-6), seed
            shares.append(max(bounds) / (optimum or 1))
    assert np.median(shares) > 0.95

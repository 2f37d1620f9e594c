"""Rob-MP-CNDP as the paper prints it, with one z per path, written with HiGHS's own modelling."""

import highspy

from tests import oracles


def paper_optimum(instance, *, integer=True, w_lower=0.0):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", 0.0)
    whole = highs.addIntegral if integer else highs.addVariable
    candidates, scenario = oracles.candidates(instance), instance.scenario
    bought = [[] for _ in instance.network.links]
    for period in range(scenario.periods):
        x = {path: whole(0, 1) for paths in candidates for path in paths}
        for paths in candidates:
            highs.addConstr(highs.qsum(x[path] for path in paths) == 1)
        for e, link in enumerate(instance.network.links):
            capacity, price, *_ = link.modules[0]
            bought[e].append(whole(obj=price * scenario.price_factor**period))
            bands = [(*band, highs.addVariable(w_lower)) for band in oracles.bands_of(instance, e)]
            load = [size * w for _, size, w in bands]
            for paths, volume in zip(candidates, oracles.volumes_in(instance, period), strict=True):
                for path in (path for path, links in paths.items() if e in links):
                    z = highs.addVariable()
                    load += [volume * x[path], z]
                    for deviation, _, w in bands:
                        highs.addConstr(w + z >= deviation * volume * x[path])
            highs.addConstr(highs.qsum(load + [-capacity * y for y in bought[e]]) <= 0)
    highs.run()
    return highs.getObjectiveValue()

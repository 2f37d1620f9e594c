"""A plan within the budget that the relaxed model over all paths does not lead to."""

import robnd
from tests.tables import write_tables


def test_bands_that_grow_on_a_link_without_candidates_hide_no_plan(tmp_path):
    """Three demands of 4 may all rise by half, so they need 18 together, and two need 12.

    Their one candidate is the link `bulk`, which is over the budget. A model that lets only one
    rise on the other links puts all on `tight` for 4, where they need two modules. On `roomy` they
    fit for 6, and any split costs more.
    """
    folder = write_tables(
        tmp_path,
        links="name,source,target,module_capacity,module_price "
        "bulk,P,Q,1000,50 tight,P,Q,14,4 roomy,P,Q,18,6",
        demands="name,source,target,volume x,P,Q,4 y,P,Q,4 z,P,Q,4",
    )
    bands = {"bands": [{"deviation": 0.5, "share": 1}]}
    instance = robnd.load_instance(
        path=folder, periods=1, routing="free", paths=1, budget=7, uncertainty=bands
    )
    settings = robnd.Settings(algorithm="mip", runtime="inline", time_limit=20)
    assert robnd.solve(instance, settings).cost == 6

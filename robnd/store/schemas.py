"""The tables of a run folder. None may change or go, and what is added needs a migration."""

import pyarrow as pa

FORMAT_VERSION = 4

_TEXT = pa.string()
_WHOLE = pa.int64()
_REAL = pa.float64()
_FLAG = pa.bool_()
_PATH = pa.list_(_TEXT)
_NUMBERS = pa.list_(pa.int32())
_AMOUNTS = pa.list_(_REAL)


def _columns(**types: pa.DataType) -> pa.Schema:
    return pa.schema(list(types.items()))


SCHEMAS = {
    "summary": _columns(
        format_version=_WHOLE,
        status=_TEXT,
        instance=_TEXT,
        periods=_WHOLE,
        algorithm=_TEXT,
        ants=_WHOLE,
        seed=_WHOLE,
        workers=_WHOLE,
        iterations=_WHOLE,
        cost=_REAL,
        lower_bound=_REAL,
        gap=_REAL,
        relaxation=_REAL,
        ant_cost=_REAL,
        cheapest_path_cost=_REAL,
        seconds=_REAL,
        startup_seconds=_REAL,
        uncertainty=_TEXT,
        time_limit=_REAL,
        remark=_TEXT,
        robnd_version=_TEXT,
        highs_version=_TEXT,
        gurobi_version=_TEXT,
        paths=_WHOLE,
        growth=_REAL,
        price_factor=_REAL,
        alpha=_REAL,
        psi=_WHOLE,
        epsilon=_REAL,
        rins=_FLAG,
        solver=_TEXT,
        earlier_seconds=_REAL,
        earlier_iterations=_WHOLE,
        settings=_TEXT,
        network_hash=_TEXT,
        routing=_TEXT,
        failures=_TEXT,
        backup=_TEXT,
        reroutes=_WHOLE,
        reroute_cost=_REAL,
        max_stretch=_REAL,
        max_failure_utilisation=_REAL,
        check_matrices=_WHOLE,
        check_carried=_REAL,
        rule_carried=_REAL,
        rule_headroom=_REAL,
        parts_hash=_TEXT,
        discount_rate=_REAL,
        cost_without_limits=_REAL,
        tune_metrics=_FLAG,
        igp_cost=_REAL,
        igp_lost_demands=_WHOLE,
        peak_cost=_REAL,
        igp_added_links=_WHOLE,
        igp_fault=_TEXT,
        cheapest_path_fault=_TEXT,
    ),
    "routing": _columns(period=_WHOLE, demand=_TEXT, links=_PATH),
    "backups": _columns(period=_WHOLE, demand=_TEXT, rank=_WHOLE, links=_PATH),
    "metrics": _columns(link=_TEXT, metric=_WHOLE),
    "installs": _columns(
        period=_WHOLE,
        link=_TEXT,
        module_capacity=_REAL,
        count=_WHOLE,
        cost=_REAL,
        paid=_WHOLE,
        module=_TEXT,
        yearly_fee=_REAL,
        ports=_WHOLE,
    ),
    "chassis": _columns(period=_WHOLE, node=_TEXT, count=_WHOLE, cost=_REAL),
    "loads": _columns(
        period=_WHOLE,
        link=_TEXT,
        nominal=_REAL,
        worst_case=_REAL,
        capacity=_REAL,
        setup_cost=_REAL,
        routing_cost=_REAL,
        failure_load=_REAL,
        worst_failure=_TEXT,
        fees=_REAL,
    ),
    "paths": _columns(demand=_TEXT, links=_PATH, candidate=_FLAG),
    "listed_paths": _columns(demand=_TEXT, links=_PATH),
    "limits": _columns(
        demand=_TEXT, max_hops=_WHOLE, max_delay=_REAL, current_path=_PATH, protected=_FLAG
    ),
    "risk_groups": _columns(group=_TEXT, link=_TEXT),
    "demands": _columns(
        period=_WHOLE,
        demand=_TEXT,
        source=_TEXT,
        target=_TEXT,
        volume=_REAL,
        routing_unit=_REAL,
        is_named=_FLAG,
    ),
    "nodes": _columns(
        node=_TEXT, x=_REAL, y=_REAL, free_ports=_WHOLE, chassis_ports=_WHOLE, chassis_price=_REAL
    ),
    "links": _columns(
        link=_TEXT,
        source=_TEXT,
        target=_TEXT,
        existing=_REAL,
        setup_cost=_REAL,
        routing_cost=_REAL,
        link_model=_TEXT,
        max_utilisation=_REAL,
        delay=_REAL,
        length=_REAL,
        later_existing=_AMOUNTS,
        available_from=_WHOLE,
        available_until=_WHOLE,
        max_capacity=_REAL,
        metric=_WHOLE,
        is_named=_FLAG,
    ),
    "modules": _columns(
        link=_TEXT,
        capacity=_REAL,
        price=_REAL,
        name=_TEXT,
        later_prices=_AMOUNTS,
        yearly_fee=_REAL,
        available_from=_WHOLE,
        lead_time=_WHOLE,
        ports=_WHOLE,
    ),
    "periods": _columns(
        period=_WHOLE, price_factor=_REAL, year=_WHOLE, discount=_REAL, budget=_REAL
    ),
    "units": _columns(quantity=_TEXT, unit=_TEXT),
    "notices": _columns(text=_TEXT),
    "bands": _columns(
        link=_TEXT,
        band=_WHOLE,
        deviation=_REAL,
        size=_WHOLE,
        period=_WHOLE,
        count=_WHOLE,
        share=_REAL,
        per_root=_REAL,
    ),
    "deviations": _columns(demand=_TEXT, band=_WHOLE, deviation=_REAL, period=_WHOLE),
    "link_peaks": _columns(period=_WHOLE, link=_TEXT, peak=_REAL),
    "ants": _columns(
        iteration=_WHOLE, ant=_WHOLE, worker=_WHOLE, node=_TEXT, cost=_REAL, seconds=_REAL
    ),
    "rins": _columns(
        solver=_TEXT,
        variables=_WHOLE,
        status=_TEXT,
        cost_before=_REAL,
        cost_after=_REAL,
        seconds=_REAL,
    ),
    "operators": _columns(operator=_TEXT, calls=_WHOLE, seconds=_REAL, gain=_REAL),
    "parts": _columns(kind=_TEXT, name=_TEXT, digest=_TEXT),
    "versions": _columns(package=_TEXT, version=_TEXT),
    "trace": _columns(seconds=_REAL, source=_TEXT, cost=_REAL, lower_bound=_REAL),
    "trails": _columns(period=_WHOLE, trails=pa.list_(_REAL)),
    "elite": _columns(line=_WHOLE, period=_WHOLE, paths=_NUMBERS, backups=_NUMBERS),
    "start": _columns(line=_WHOLE, period=_WHOLE, paths=_NUMBERS, backups=_NUMBERS),
}

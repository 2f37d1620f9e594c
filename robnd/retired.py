"""The constants and operators of earlier releases. They are accepted with a warning."""

from collections.abc import Mapping
from typing import Any

from robnd.notices import warn

_OPERATORS = {  # and those that take their place
    "close_link": "reheat_region",
    "gather_parallel": "reheat_region",
    "crossover": "reheat_region",
    "empty_node": "save_module",
    "empty_link": "save_module",
    "cross_plans": "few_demands",
}
_CONSTANTS = {  # by their group under `tuning`
    "annealing": (
        "frozen_ramp cold_ramp hot_linear_cost_share cold_linear_cost_share passes_per_step "
        "fewest_steps most_steps most_rise_in_chain chain_breadth frozen_odds few_paths "
        "most_doublings"
    ),
    "ants": (
        "pass_effort many_paths close_link gather_parallel crossover detour least_appeal "
        "smallest_region largest_region least_effort_weight"
    ),
    "rerouting": (
        "least_effort many_demands hot_linear_cost_share late_linear_cost_share "
        "cold_linear_cost_share cold_work_share allowed_rise low_idle_share high_idle_share "
        "exploring exploring_shared crossing stable_until reroute_effort mates most_rise_in_chain "
        "idle_backup_cost_share pair_search_chance backup_only_chance pairs pair_noise ranks"
    ),
    "rerouting.ruins": "empty_link empty_node",
    "trimming": (
        "steps_per_demand most_demands least_movable effort_power ruin_chance effort_after_ruin "
        "proposal_effort look_ahead_chance look_ahead few_demands large_demand_bias other_moves "
        "refresh_chance settling margin_power backup_cost_share margin_weight backup_only_chance "
        "path_noise level_noise weight_memory most_fixed_rounds"
    ),
    "colony": (
        "line_demands ants_per_line least_iterations fewest_lines_from most_trail_plans trail_scale"
    ),
    "metrics": "usual spread switch pair ant_work line_work",
    "limits": (
        "highest_budget_price dual_share budget_response first_port_price port_growth "
        "port_response highest_port_price schedule_gap schedule_nodes schedule_seconds"
    ),
    "rins": (
        "least_size growth shrinkage least_links solver_share node_separation_share gap "
        "joint_chance rise_factors module_calls"
    ),
    "bounding": (
        "root_gain tree_gain repeated_gain share_power longer small_demand most_rounds "
        "stall_rounds stall_gain least_gain"
    ),
    "module_bound": (
        "alone alone_when_shared shared_stall_spans groups scenario_work walks checking "
        "cuts_per_round root_rounds exact_rounds stall_rounds stall_gain most_flows built "
        "kept_per_link most_rows cuts_per_node tree_gap"
    ),
    "failure_bound": (
        "root_seconds small_work least_root_gain large_time wide_gap ascent_share ascent_steps "
        "ascent_step_sizes rising_demands nearness least_rise_gain length_steps length_step_sizes "
        "least_first_length near_ratio rounds_between_steps rounds_between_partitions "
        "solution_searches rins_searches walks node_walks walk_steps longest slack_weight "
        "temperature pool_size tried_from_pool cuts_per_round large_ranks large_share"
    ),
    "lagrangian": (
        "behind least_gain own_step lane_step cut_step momentum smoothing lowest_price "
        "highest_price steps batch last_step_size separating node_step_sizes memory "
        "most_purchases"
    ),
    "time_shares": "after_idle_rins half_life",
}


def successor_of(operator: Any) -> Any:
    """Itself, unless it is the name of a retired one."""
    if not (isinstance(operator, str) and operator in _OPERATORS):
        return operator
    warn(f"The operator {operator} no longer exists, and {_OPERATORS[operator]} takes its place.")
    return _OPERATORS[operator]


def is_retired(key: str) -> bool:
    """Such as tuning.ants.crossover. If it is, that gets a warning."""
    group, _, name = key.partition("tuning.")[2].rpartition(".")
    if is_gone := name in _CONSTANTS.get(group, "").split():
        warn(f"{key} is no longer a setting, and has no effect: leave it out.")
    return is_gone


def without_retired_constants(values: Mapping[str, Any], group: str = "tuning") -> dict[str, Any]:
    """`values` are those of that group."""
    kept = {}
    for name, value in values.items():
        key = f"{group}.{name}"
        if not is_retired(key):
            is_group = isinstance(value, Mapping)
            kept[name] = without_retired_constants(value, key) if is_group else value
    return kept

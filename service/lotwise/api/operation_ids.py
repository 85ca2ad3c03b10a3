"""Operation ids follow a pattern, but for those that were released before there was one."""

_RELEASED = {
    "create_evaluation": "evaluate_cycle",
    "create_estimate": "estimate_fields",
    "create_estimate_from_file": "estimate_from_file",
    "get_catalog_plans_csv": "get_catalog_csv",
    "get_plan_stock_chart": "get_stock_chart",
    "get_plan_profit_chart": "get_profit_chart",
    "get_plan_convergence_chart": "get_convergence_chart",
    "get_sensitivity_sweep_chart": "get_sweep_chart",
    "get_sensitivity_ranking_chart": "get_ranking_chart",
    "get_simulation_histogram_chart": "get_histogram_chart",
    "get_line_timetable_chart": "get_timetable_chart",
    "get_schedule_stock_chart": "get_schedule_chart",
}


def operation_id(by_pattern: str) -> str:
    """It has at most four words."""
    return _RELEASED.get(by_pattern, by_pattern).replace("production_plan", "production")

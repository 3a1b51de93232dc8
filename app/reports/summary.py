"""Words the main figures of a solution or a trade, for a terminal and a notebook alike."""

from app.reports.labels import format_duration, significant
from app.reports.readout import Table
from solver.result.schema import Solution, Trade


def solution_facts(solution: Solution) -> dict[str, str]:
    summary, flight, optimality = solution.summary, solution.verification, solution.optimality
    impulsive_m_s = optimality.impulsive_delta_v_m_s
    impulsive = "" if impulsive_m_s is None else f" (impulsive: {significant(impulsive_m_s)} m/s)"
    agreement = "agrees" if optimality.switching_agrees else f"disagrees by {optimality.switching_violation:.1e}"
    if solution.operations and solution.operations.binding and not optimality.switching_agrees:
        agreement = "overruled by the operating rules"
    met = "" if flight.miss_m is None else f" ({flight.miss_m:.1f} m, {flight.miss_m_s:.4f} m/s)"
    return {
        "Propellant": f"{significant(summary.propellant_kg)} kg",
        "Final mass": f"{significant(summary.final_mass_kg)} kg",
        "Delta-v": f"{significant(summary.delta_v_m_s)} m/s{impulsive}",
        "Duration": f"{format_duration(summary.duration_s)}, thrusting for {format_duration(summary.thrust_time_s)}",
        "Revolutions": f"{summary.revolutions:,.2f}",
        "Burns": f"{summary.burn_count:,}",
        "Miss in flight": f"{flight.miss:.1e} of {flight.allowed_miss:.1e} allowed{met}",
        "Altitude flown": f"{flight.lowest_altitude_km:,.1f} to {flight.highest_altitude_km:,.1f} km",
        "Switching function": agreement,
        "Solved in": format_duration(solution.solver.wall_s),
    }


def force_tables(solution: Solution) -> list[Table]:
    """Tabulate the sizes of the forces. There is no table for the thrust alone, which says nothing by itself."""
    rows = [[force.name, f"{force.mean_m_s2:.2e}", f"{force.largest_m_s2:.2e}"] for force in solution.forces]
    return [Table(headings=["Force", "Mean [m/s2]", "Largest [m/s2]"], rows=rows)] if len(rows) > 1 else []


def trade_table(trade: Trade) -> Table:
    """Tabulate a trade, with a row for each point."""
    headings = ["Duration", "Allowed", "Propellant [kg]", "Delta-v [m/s]", "Revolutions", "Basis"]
    rows = [
        [
            format_duration(point.duration_s),
            format_duration(point.limit_s or point.duration_s),
            significant(point.propellant_kg),
            significant(point.delta_v_m_s),
            f"{point.revolutions:,.1f}",
            "flown" if point.flown else "estimate",
        ]
        for point in trade.points
    ]
    return Table(headings=headings, rows=rows)

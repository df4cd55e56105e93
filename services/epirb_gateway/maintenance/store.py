"""What other areas of the gateway may ask about units and due dates."""

from epirb_gateway.maintenance.due import DueFilters, DueLine, MonthDue, count_by_status, due_by_month, list_due
from epirb_gateway.maintenance.units import UnitStatus, act_on_unit, get_unit, list_units, search_units, units_of_ship

__all__ = [
    "DueFilters",
    "DueLine",
    "MonthDue",
    "UnitStatus",
    "act_on_unit",
    "count_by_status",
    "due_by_month",
    "get_unit",
    "list_due",
    "list_units",
    "search_units",
    "units_of_ship",
]

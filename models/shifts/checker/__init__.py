"""Whether a crew can run a plan. It reads tables and the problem's data, and shares no code with the solver."""

from .calendar import broken_calendar_rules
from .month import broken_month_rules
from .run_list import broken_list_rules

__all__ = ["broken_calendar_rules", "broken_list_rules", "broken_month_rules"]

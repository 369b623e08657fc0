"""Who reads which sheet. All others are detail, which the workbook hides."""

from ..plant.capacity_plan import MONTHLY, PLAN, WORTH
from ..plant.plant import Plant

OF_A_RUN_LIST = {
    "Planner": ["Gantt", "Run list", "Deliveries", "Works orders", "Stock plan"],
    "Floor": ["Machine lists"],
}
OF_A_CALENDAR = {
    "Planner": ["Gantt", "Schedule", "Deliveries", "Stock plan"],
    "Floor": ["Calendar", "Overtime rule"],
}
OF_BOTH = {
    "Setter": ["Changeover list"],
    "Buyer": ["Purchases", "Outside work"],
    "Manager": ["Load", PLAN, WORTH, MONTHLY, "Charts"],
}


def readers(plant: Plant) -> dict[str, str]:
    """Returns each sheet's reader. With one operation and no parts, works orders only repeat the Run list."""
    sheets = (OF_A_CALENDAR if plant.fixed_hours else OF_A_RUN_LIST) | OF_BOTH
    found = {sheet: reader for reader, names in sheets.items() for sheet in names}
    return {sheet: reader for sheet, reader in found.items() if sheet != "Works orders" or len(plant.parts.links)}

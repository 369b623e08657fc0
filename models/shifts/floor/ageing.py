"""What has outlived its shelf life is thrown away."""

from ...numerics.compiled import inlined
from ..plant.names import NONE
from ..uncertainty.draws import Draws
from .shop import CRUMBS, Shop
from .state import OPEN_DAYS, State, Totals


@inlined
def throw_old_material_away(shop: Shop, state: State, day: int) -> None:
    """Throws away the material that is too old, at the start of the day.

    The oldest is used first, so no more is left than what is still fresh.
    """
    for material in range(len(shop.fresh_material)):
        state.material[material] = min(state.material[material], shop.fresh_material[material, day])


@inlined
def throw_old_units_away(shop: Shop, draws: Draws, state: State, totals: Totals, draw: int, day: int) -> None:
    """Throws away the units that are too old, at the end of the day.

    The oldest units go out first, so the waste is what has expired beyond all that went.
    """
    for row in range(len(shop.perishables)):
        today = shop.perishables[row, day]
        given, count = shop.products[today.product], state.products[today.product]
        count.expired += today.expiring + (state.made_on[row, day - given.life] if day >= given.life else 0.0)
        sales_row = shop.objective.products[today.product].sales_row
        sold = 0.0 if sales_row == NONE else draws.sales[draw, sales_row, day]
        waste = count.expired - today.ordered - sold - count.used - count.wasted
        if waste > CRUMBS:
            count.wasted += waste
            state.output[(day + 1) % OPEN_DAYS, today.product] -= waste
            if given.material != NONE:
                state.material[given.material] -= waste
            if len(totals.wasted):
                totals.wasted[draw, today.product] += waste

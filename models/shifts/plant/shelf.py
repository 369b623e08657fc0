"""A product's units by age. The oldest are used first."""

from bisect import insort
from dataclasses import dataclass, field

CRUMBS = 1e-9  # of a quantity


@dataclass
class ShelvedLot:
    """Units that can all be used until the same day."""

    left: float
    until: float
    last_needed: int = 0  # the last day on which some were taken, or counted on


@dataclass
class Shelf:
    lots: list[ShelvedLot] = field(default_factory=list)  # those of which something is left, the oldest first
    wasted: float = 0.0

    @property
    def on_hand(self) -> float:
        return sum(lot.left for lot in self.lots)

    def put(self, units: float, until: float) -> ShelvedLot:
        """Adds a lot, and returns it."""
        lot = ShelvedLot(0.0, until)
        self.top_up(lot, units)
        return lot

    def top_up(self, lot: ShelvedLot, units: float) -> None:
        """Adds units to a lot, which may have run out."""
        if lot.left <= 0 < units:
            insort(self.lots, lot, key=lambda lot: lot.until)
        lot.left += max(units, 0.0)

    def take(self, units: float, day: int) -> float:
        """Takes units out, and returns how many were lacking."""
        crumbs = CRUMBS * units
        while self.lots and units > crumbs:
            lot = self.lots[0]
            taken = lot.left if lot.left <= units + crumbs else units
            lot.left, lot.last_needed, units = lot.left - taken, day, units - taken
            if lot.left <= 0:
                self.lots.pop(0)
        return units if units > crumbs else 0.0

    def throw_away_before(self, day: float) -> None:
        """Throws away what can no longer be used on this day. A lot's `left` then is its waste."""
        while self.lots and self.lots[0].until < day:
            self.wasted += self.lots.pop(0).left

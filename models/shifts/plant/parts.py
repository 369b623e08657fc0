"""What is made here to go into something else: components, and a product's earlier operations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import scipy.sparse as sp

from ...numerics.arrays import Flags, Floats, Ints
from ...numerics.records import Records, records
from .names import codes
from .operations import Operations


@dataclass(frozen=True)
class Structure:
    """The operations and joint runs of all products in the tables, ordered or not."""

    operations: Operations
    joint: pd.DataFrame  # item, lead, ratio: what comes out of another item's run
    joint_log: pd.DataFrame  # the log's rows of those items
    questions: pd.DataFrame  # about the routes that are inferred from the log's quantities

    def made_here(self, able: pd.Series) -> set[str]:
        """Returns the items that the plant makes itself.

        `able` names the items that have a machine. An operation that has none is still nothing to buy.
        """
        return {*able, *self.operations.steps["item"], *self.joint["item"][self.joint["lead"].isin(able)]}

    def with_their_parts(self, items: pd.Series, bill: pd.DataFrame, made_here: set[str]) -> set[str]:
        """Returns these items, their made components on all levels, and whatever comes out of the same runs."""
        joint, made = self.joint, bill[bill["component"].isin(made_here) & (bill["quantity"] > 0)]
        found, count = set(items), 0
        while count < len(found):
            count = len(found)
            found |= {*made["component"][made["product"].isin(found)], *joint["lead"][joint["item"].isin(found)]}
            found |= set(joint["item"][joint["lead"].isin(found)])
        return found


@dataclass(frozen=True)
class Parts:
    """Which planned items use which others, and which come out of one run."""

    links: Records  # product, part, quantity (per unit); sorted by product
    lead: Ints  # per product: the one whose runs make it, which mostly is itself
    ratio: Floats  # per product: its units for each of the lead's

    @classmethod
    def of(cls, bill: pd.DataFrame, joint: pd.DataFrame, products: list[str], made_here: set[str]) -> "Parts":
        """Returns the links between products and their parts. `bill` has what a run uses under its lead."""
        made = bill[bill["product"].isin(products) & bill["component"].isin(made_here) & (bill["quantity"] > 0)]
        product, part = (codes(made[name], products) for name in ("product", "component"))
        links = records(len(made), product=product, part=part, quantity=made["quantity"].to_numpy(float))
        lead, ratio, joint = np.arange(len(products)), np.ones(len(products)), joint[joint["item"].isin(products)]
        at = codes(joint["item"], products)
        lead[at], ratio[at] = codes(joint["lead"], products), joint["ratio"]
        return cls(links[np.argsort(product, kind="stable")], lead, ratio)

    @property
    def follows(self) -> Flags:
        """Per product: whether it comes out of another's run."""
        return self.lead != np.arange(len(self.lead))

    @cached_property
    def is_part(self) -> Flags:
        """Per product: whether another uses it."""
        return np.isin(np.arange(len(self.lead)), self.links["part"])

    @cached_property
    def stages_after(self) -> Ints:
        """Per product: the most runs that must follow its own before anything can be delivered."""
        return self._longest_way(self.links["product"], self.lead[self.links["part"]])[self.lead]

    @cached_property
    def stages_before(self) -> Ints:
        """Per product: the most runs that must come before its own."""
        return self._longest_way(self.lead[self.links["part"]], self.links["product"])[self.lead]

    def of_product(self, product: int) -> list[tuple[int, float]]:
        """Returns each part that its runs use, with the quantity for a unit of their lead."""
        return self._parts_by_product.get(int(self.lead[product]), [])

    @cached_property
    def _parts_by_product(self) -> dict[int, list[tuple[int, float]]]:
        found: dict[int, list[tuple[int, float]]] = {}
        for product, part, quantity in self.links.tolist():
            found.setdefault(product, []).append((part, quantity))
        return found

    def use(self, usage: Floats) -> sp.csr_array:
        """Returns, as [part, product], what a good unit takes, if each product starts `usage` units for one."""
        links, size = self.links, len(self.lead)
        return sp.csr_array(
            (links["quantity"] * usage[links["product"]], (links["part"], links["product"])), (size, size)
        )

    def in_all(self, usage: Floats) -> sp.csr_array:
        """Returns, as [item, product], what one unit takes of itself and of its parts, on all levels."""
        size = len(self.lead)
        takes = itself = sp.csr_array((np.ones(size), (np.arange(size), np.arange(size))), (size, size))
        for _ in range(self.stages_after.max(initial=0)):
            cells = takes.tocoo()
            runs = pd.Series(cells.data / self.ratio[cells.row]).groupby([self.lead[cells.row], cells.col]).max()
            lead, product = (runs.index.get_level_values(level) for level in (0, 1))
            takes = itself + self.use(usage) @ sp.csr_array((runs.to_numpy(), (lead, product)), (size, size))
        return takes

    def for_the_leads(self, counts: Floats) -> Floats:
        """Returns, as [product, ...], the counts of the leads that give each product at least these.

        Followers get none.
        """
        follows = np.flatnonzero(self.follows)
        needed = np.maximum(counts, 0)
        needed[follows] = 0
        np.maximum.at(needed, self.lead[follows], (counts[follows].T / self.ratio[follows]).T)
        return needed

    def _longest_way(self, start: Ints, end: Ints) -> Ints:
        stages = np.zeros(len(self.lead), int)
        for _ in range(len(stages)):
            before = stages.copy()
            np.maximum.at(stages, end, before[start] + 1)
            if (stages == before).all():
                break
        return stages


def under_the_leads(bill: pd.DataFrame, joint: pd.DataFrame) -> pd.DataFrame:
    """Returns the bill with each joint product replaced by its lead. What a product uses is used in its lead's run."""
    if joint.empty:
        return bill
    found = joint.set_index("item").reindex(bill["product"]).set_axis(bill.index)
    return bill.assign(
        product=found["lead"].fillna(bill["product"]), quantity=bill["quantity"] * found["ratio"].fillna(1.0)
    )

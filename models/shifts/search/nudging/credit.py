"""Which changes in a month's cost are put down to each line.

In a large shop, most jobs never meet. If each line answered for all of them, their luck would drown its own effect.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ....numerics.arrays import Floats, Ints
from .timed_list import TimedList


@dataclass(frozen=True)
class Credit:
    """A line answers for the jobs that share a machine with its own job, and for all changeovers and wages.

    Its own job counts twice. That favours it a little, but that is where the line's effect is clearest.
    """

    job_of_line: Ints
    products: sp.csr_array  # [job, product], 1 for those that go into the job
    weights: sp.csr_array  # [job, job]

    @classmethod
    def of(cls, timed: TimedList) -> "Credit":
        """Returns the credit for this list. Here a job is a final product, with all that goes into it."""
        plant, machine = timed.plant, timed.lines["machine"]
        finals, job_of_product = np.unique(timed.final_products, return_inverse=True)
        job, jobs = job_of_product[plant.route_product[timed.lines["route"]]], len(finals)
        queues = ~timed.helps & ~plant.process.is_supplier[machine]
        visits = sp.csr_array(
            (np.ones(queues.sum(), bool), (job[queues], machine[queues])), (jobs, len(plant.machines))
        )
        itself = sp.csr_array(sp.eye_array(jobs), dtype=np.float32)
        return cls(job, sp.csr_array(itself[:, job_of_product]), (visits @ visits.T).astype(np.float32) + itself)

    def by_line(self, costs: Floats) -> Floats:
        """Returns each line's part, [draw, line]. A row of `costs` has each product's cost, and then the month's."""
        by_product = costs[:, :-1].astype(np.float32)
        by_job = (self.weights @ (self.products @ by_product.T)).T
        return by_job[:, self.job_of_line] + (costs[:, -1] - costs[:, :-1].sum(1))[:, None]

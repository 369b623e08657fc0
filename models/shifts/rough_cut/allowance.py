"""How much of the time limit the rough cut's linear models may take."""

from dataclasses import dataclass

from ...numerics.clock import Clock

FREE_VARIABLES, VARIABLES_PER_SECOND, MOST_VARIABLES = 5_000, 1_000, 100_000
FREE_SECONDS, SHARE_OF_THE_LIMIT = 3.0, 1 / 3


@dataclass(frozen=True)
class Allowance:
    """A model's size decides whether it is built, so that every computer makes the same plan.

    The clock is shared by all models. It stops only one that is far slower than its size suggests.
    """

    variables: int  # of one model
    clock: Clock

    @classmethod
    def of(cls, time_limit: float) -> "Allowance":
        """Returns the allowance for a plan with this `time_limit`. Its clock starts now."""
        variables = min(FREE_VARIABLES + int(VARIABLES_PER_SECOND * time_limit), MOST_VARIABLES)
        return cls(variables, Clock(FREE_SECONDS + SHARE_OF_THE_LIMIT * time_limit))

    def admits(self, variables: float) -> bool:
        """Returns whether a model of this size is to be built."""
        return variables <= self.variables and self.clock.left > 0

"""What an order's chance of being on time is called."""

SAFE, LIKELY_LATE = 0.9, 0.5  # chances of being on time
FINISHED_LATE = "finished late"
IN_DOUBT = ["unplanned", "likely late", "overdue", "at risk"]


def order_status(chance: float, in_stock: bool, plannable: bool, overdue: bool) -> str:
    """Returns the word for an order on Deliveries. `chance` is that of being on time."""
    if in_stock:
        return "in stock"
    if not plannable and chance < SAFE:
        return "unplanned"
    if overdue:
        return "overdue"
    return "on time" if chance >= SAFE else "at risk" if chance >= LIKELY_LATE else "likely late"

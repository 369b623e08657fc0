"""Why an order may be late. A cause is named only if the same plan does clearly better once that cause is lifted."""

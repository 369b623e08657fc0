"""The period to plan, and when and by whom each machine is worked in it."""

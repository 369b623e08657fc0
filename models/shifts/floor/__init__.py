"""The one simulator: how crews follow a plan, or a supervisor, through a possible month."""

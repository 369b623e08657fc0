"""From cells to typed tables and settings, over all of a site's drops."""

"""What a replan keeps of the published list."""

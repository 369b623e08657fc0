"""What a planner takes and gives: its steps, remarks, outcome and wording."""

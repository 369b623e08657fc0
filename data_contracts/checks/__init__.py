"""What makes a parsed table sound: the suites, the rules, and a drop beside its history."""

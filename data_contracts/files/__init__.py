"""From files to sheets of raw cells."""

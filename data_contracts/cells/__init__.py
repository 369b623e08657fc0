"""From what a cell holds to what it means. Each parser sees a whole column, since some doubts need the evidence."""

"""The way back to the ERP: a plan's works orders, purchases and promised dates as CSV files."""

"""What is published: tables, reasons, wording and pictures, all read from the simulator."""

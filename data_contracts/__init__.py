"""What comes in: each table declared once, the readers, and the checks that the declarations drive."""

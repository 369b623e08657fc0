"""The months ahead: which shifts, people, machines, tools and outside work to add, and what to build ahead."""

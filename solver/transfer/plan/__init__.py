"""From a solved candidate to a plan: its steering tables, its flight and what is published of it."""

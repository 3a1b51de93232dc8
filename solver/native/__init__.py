"""Ways to run numerical code at compiled speed. They know nothing of orbits or of optimal control."""

"""What is answered: the solution's schema, its burn tables, and flying them in Cartesian coordinates."""

"""The solves that each take a candidate and give a better one: averaged, relaxed, burns and polish."""

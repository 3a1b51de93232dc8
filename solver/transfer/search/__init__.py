"""The multistart search: which guesses to try in which order, when to stop, and why no start arrived."""

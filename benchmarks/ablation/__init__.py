"""What each guess, fallback and special case of the solver buys."""

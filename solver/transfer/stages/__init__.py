"""The stages that a start passes through: averaged or relaxed, then burns, and verification for the best of them."""

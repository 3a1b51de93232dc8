"""Where the burns go under operating rules: the whole numbers that the burn stage cannot change."""

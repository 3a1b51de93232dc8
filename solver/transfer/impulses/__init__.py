"""Plans of impulses, which give the structure of a strong engine's transfer and the cost that burns come near to."""

"""What acts on the spacecraft beside the central point mass and its engine. It does not load CasADi."""

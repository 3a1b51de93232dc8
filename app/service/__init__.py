"""The settings of the service, and the supervisor that keeps its parts running."""

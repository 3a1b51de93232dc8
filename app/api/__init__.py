"""The HTTP API. It never loads CasADi: solving is the workers' task."""

"""The soak of the service. docs/deployment.md gives the method of each phase."""

"""Settings, the supervisor, and the commands that start the parts of the service."""

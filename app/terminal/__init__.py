"""The `thrustarc` command, which solves from files and starts the service."""

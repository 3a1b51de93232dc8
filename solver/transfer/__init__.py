"""From a request to a flown burn plan."""

"""Studies that take many solves of one transfer, such as its propellant against its duration."""

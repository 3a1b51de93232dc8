"""What several test folders and the soak benchmark share."""

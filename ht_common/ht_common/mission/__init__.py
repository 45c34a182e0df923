"""What a mission file says, and how it is read."""

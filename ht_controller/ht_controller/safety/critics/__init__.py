"""Each critic judges a rolled-out path in one respect."""

"""A self-contained HTML page to scrub through a run."""

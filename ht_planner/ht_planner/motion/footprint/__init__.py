"""Routes for a body that is not round: a search over position and heading, cut into manoeuvres."""

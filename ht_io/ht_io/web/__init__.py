"""The map as a browser draws it, for the run report and the operator's page alike."""

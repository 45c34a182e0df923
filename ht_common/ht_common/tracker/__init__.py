"""What moves in a sensor's scans, for the safety layer and the map alike."""

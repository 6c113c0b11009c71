"""The exact method and bounds for routes with frequencies."""

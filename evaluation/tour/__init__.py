"""Plans the journeys between a tour's places."""

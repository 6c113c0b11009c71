"""One checker a problem: plain Python that shares no arithmetic with any method."""

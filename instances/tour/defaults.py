"""The defaults of a tour's settings. The command line's help shows them, so nothing is imported."""

DEPART = "08:00:00"
STAY = 0  # seconds
TRANSFER_TIME = 120  # seconds
STOP_TIME = 0  # seconds
WALK_RADIUS = 400  # metres
WALK_SPEED = 1.2  # metres a second

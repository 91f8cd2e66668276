"""Where histories come from: named sets and the simulator."""

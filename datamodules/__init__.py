"""Where histories come from: named sets, users' files and the simulator."""

"""What can be said of a team before it drives: boundedness, steady state, graph design, swarm error."""

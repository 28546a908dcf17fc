"""What a run shows: its progress, a table, a plot, and the help."""

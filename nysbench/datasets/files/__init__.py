"""A user's own files, read as points, as a matrix or as a graph."""

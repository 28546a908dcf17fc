"""`make regress`: recompute curves from nothing, and hold them to ours and to the papers'."""

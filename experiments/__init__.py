"""The figures, tables and verdicts of the replication. docs/replication.md describes them."""

"""From a paper's items to files: figures, tables, findings, and the report that joins them."""

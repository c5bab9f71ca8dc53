"""From a table's cells to seconds."""

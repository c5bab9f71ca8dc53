"""Any plant's log, read by the roles of its tags."""

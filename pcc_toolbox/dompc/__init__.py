"""Any controller in do-mpc's loop, and episodes from any do-mpc model."""

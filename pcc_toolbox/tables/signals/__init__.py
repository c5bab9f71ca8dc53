"""From a table that runs in time to named signals."""

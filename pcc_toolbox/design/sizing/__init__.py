"""From a voyage and sizes to a plant and what it needs."""

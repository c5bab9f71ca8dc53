"""A convex economic MPC for any process."""

"""The MPC for the hybrid form of Koopman model: with set-points, and settling without offset."""

"""The MPC for a Koopman model whose operator is constant."""

"""How well a run fits, and what speaks against trusting it."""

"""Heat and thermophoresis: further columns for the same solves, and the curves through them."""

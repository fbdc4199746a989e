"""The search for one point's plan and bound: what to try, in what order, and when to stop."""

"""Questions, the routes to their answers, and the one policy that chooses among them."""

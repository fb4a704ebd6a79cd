"""Map layers: lines as links and points as nodes, and results as a layer."""

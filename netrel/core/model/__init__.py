"""Systems as plain data on component indices: a graph, a circuit of gates, or a dual."""

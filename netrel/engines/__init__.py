"""The algorithms. Each works on indices, and none chooses when it is used."""

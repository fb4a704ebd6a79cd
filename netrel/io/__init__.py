"""Files: `read` and `write`, on top of one small module for each format."""

"""One module for each way to an answer. A function is named after the question that it serves."""

"""One self-contained web page about a system, or about several side by side."""

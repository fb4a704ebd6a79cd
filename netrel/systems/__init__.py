"""Systems in the user's own names: validated once, then handed down as indices."""

"""Structure turned into time: lives, ageing, burn-in, repair and inference."""

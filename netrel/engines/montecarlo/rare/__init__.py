"""The probability of a failure that is too rare to wait for. `plan` puts the pieces together."""

"""Systems whose components fail and are repaired, each on its own, after exponential times."""

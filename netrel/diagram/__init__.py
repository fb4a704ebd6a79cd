"""Boolean functions of numbered components, their decision diagrams, and folds over those."""

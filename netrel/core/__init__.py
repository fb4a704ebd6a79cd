"""What every engine shares: models, joins, the passes over them, signatures and failure laws."""

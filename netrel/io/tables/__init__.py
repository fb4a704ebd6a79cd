"""Tables, from delimited text or a workbook: edge lists, matrices and component data."""

"""A run as a workbook, a table or a map, in the user's own terms."""

"""What a column measures and what a table holds, from their names, units and first rows."""

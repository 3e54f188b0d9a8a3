"""Tables written as text: their encoding, delimiters, headers and rows."""

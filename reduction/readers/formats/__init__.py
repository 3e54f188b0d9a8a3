"""One module for each file format. `detect` lists them."""

"""One module for each paper, whose `reproduce(folder)` draws its figures and yields its rows."""

"""Run the notebooks of a book, and build its pages."""

"""What the scripts share: their section of the book, some algebra, and the examples of the papers."""

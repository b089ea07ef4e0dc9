"""Files that users bring, and laws fitted to them."""

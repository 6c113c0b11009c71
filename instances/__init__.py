"""Problems and solutions, and the files that hold them."""

"""Where the open boxes are kept."""

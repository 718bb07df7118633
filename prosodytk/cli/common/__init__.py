"""What the tools share: their options, and the way from those to the library."""

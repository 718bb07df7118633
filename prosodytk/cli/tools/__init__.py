"""One module for each tool: options in, one library call, a summary out."""

"""Word errors, agreement of labels, significance and reports."""

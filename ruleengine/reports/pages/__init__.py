"""Results as HTML pages, and their charts."""

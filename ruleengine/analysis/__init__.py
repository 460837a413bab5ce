"""Questions asked of results: reconcile, compare, explain, and regression cases."""

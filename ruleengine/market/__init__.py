"""The shared vocabulary: input tables, the settlement calendar and the ranked sets."""

"""Great Britain's electricity imbalance price under any version of BSC Section T."""

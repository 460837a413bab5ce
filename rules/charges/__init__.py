"""T3.10 to T3.25, T4 and T5.3: Trading Charges."""

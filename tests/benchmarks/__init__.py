"""Speed and memory, beside a plain Python loop. Run `make benchmark`."""

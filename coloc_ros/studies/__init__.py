"""The papers' experiments, one study a paper."""

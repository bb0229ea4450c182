"""Speed and memory, each beside a baseline in the same run; and scripts that print accuracy."""

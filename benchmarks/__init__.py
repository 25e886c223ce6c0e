"""Speed and memory beside peers, and statistical studies. See docs/performance.md."""

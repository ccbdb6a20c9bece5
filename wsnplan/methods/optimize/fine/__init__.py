"""The fine search: free positions and headings, judged on exact geometry."""

"""A class: its downloads, the sandbox, the marks and the pages."""

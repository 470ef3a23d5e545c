"""What builds the manual: its generated pages and tables, and the hooks of the site."""

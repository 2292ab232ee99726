"""What every phase shares: errors, source text, files and limits."""

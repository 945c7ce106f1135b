"""The shop's papers: drawings and templates as PDF pages."""

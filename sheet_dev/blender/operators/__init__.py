"""The operators. Each loads the pipeline only when it runs."""

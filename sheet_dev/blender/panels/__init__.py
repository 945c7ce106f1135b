"""The sidebar and the viewport overlay."""

"""From the surface between two sections to flat pieces, by way of one unrolled strip."""

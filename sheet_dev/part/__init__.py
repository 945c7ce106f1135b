"""The one model of a sheet metal part: pieces, each a tree of flat panels joined by bends."""

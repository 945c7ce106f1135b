"""Find the wall between two rims: the dynamic programme of Toyama's method, and the faceting of curves around it.

A ruling joins a point of one rim to a point of the other. A step moves one or both of its ends on to the next point,
and makes a face. A circuit is a run of steps that goes once round both rims. Every circuit is a surface that can be
laid flat, and the search finds the cheapest. docs/method.md describes the method.

From the outside in:

    chain        all the sections of a part; whether it is bent or rolled
    forming      one wall: the facets that it is bent or rolled along
      pairing      which points of two true curves a smooth sheet joins
      spacing      rulings along that pairing
      fairing      small moves that make quads flat and rims their true length
    connector    the best surface between two given rims, tried rule by rule
      orientation  which way the rims run, and which side is the outside
      pins         rulings that the user has fixed
      lattice      every ruling, and the faces that can follow it
      objectives   what each face costs
      table        those costs as whole numbers
      solver       the cheapest circuit from any start
      sweep        one pass of the dynamic programme
      crossing     whether a surface passes through itself
    surface      the result
"""

"""Reading what the user gives into sections: shapes, arrays, DXF and SVG drawings, and point lists.

Start at inputs.py. The workbooks that job lists come in, and K tables, are read in tables/ too.
"""

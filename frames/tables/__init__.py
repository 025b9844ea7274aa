"""Catalogues as files: read in chunks, given the columns of another frame, and written again.

Data flows one way: file -> `Source` -> chunks -> `Conversion` -> chunks with more columns -> file.
"""

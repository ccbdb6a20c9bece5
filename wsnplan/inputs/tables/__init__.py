"""Tables that no spreadsheet wrote: records of JSON, tables drawn as text, and degrees as whole numbers."""

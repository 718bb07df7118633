"""PConvert's formats, and the conversions between those that hold the same thing."""

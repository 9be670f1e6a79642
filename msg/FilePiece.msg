# A part of a file that is attached to a reading.

string sha256                     # Of the whole file, in hexadecimal. It is the file's identity
uint64 size                       # Of the whole file
uint64 offset
uint8[] data
string extension                  # A JSON object for what later releases add; may be empty
